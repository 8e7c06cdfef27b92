"""A vocabulary of word models: training recipe, classifier, rejection and the model file."""
