"""From a file of sentence templates to a model that hears them."""
