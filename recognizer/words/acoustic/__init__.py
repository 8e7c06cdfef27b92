"""The parts of word models: what scores a frame in a state, and what is known of each state."""
