"""What may be said and what it means: strings of words, and files of sentences."""
