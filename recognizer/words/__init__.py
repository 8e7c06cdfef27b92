"""A trained model, and using it: classifier, rejection, streams, strings, the model file."""
