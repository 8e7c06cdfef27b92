"""Networks of word models, and the search through them. It knows nothing of sound."""
