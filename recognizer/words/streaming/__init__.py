"""Cuts a stream into segments, and hands on their results."""
