"""From a corpus to a model. Start at `train.py`."""
