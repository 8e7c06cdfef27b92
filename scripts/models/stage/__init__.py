"""What the second stage ships: its projection, and the threshold of a wake word."""
