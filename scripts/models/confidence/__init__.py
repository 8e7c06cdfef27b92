"""Fits the numbers with which a model decides on a word."""
