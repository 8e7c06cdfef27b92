"""Learns words from strings of them, whose transcripts have no times."""
