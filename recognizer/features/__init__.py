"""From samples to frames: cepstra, their deltas, and codebooks."""
