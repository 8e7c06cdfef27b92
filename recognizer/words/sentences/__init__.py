"""The sentences of a grammar, in files and in streams."""
