"""The weights of a model without the embedding. Calibration fits them to each such model."""

from recognizer.features.weights import Regression, Weights

EVIDENCE = ("misfit", "rank", "brevity", "leftover", "margin", "explained")
"""In the order of the model files that did not name their weights."""
PRIOR = Regression.of(
    9.5, misfit=-2.3, rank=-1.8, brevity=2.5, leftover=0.3, margin=0.2, explained=0.8
)
"""Calibration starts from these round figures, and a corpus with nothing to hold out keeps them."""
THRESHOLD = 0.2
"""For those. It is lenient, because they suit no model exactly."""
FLUENT = 8.5
"""The log odds that a word of a string is given. Single takes can't show what these should be."""
SHARPNESS = 10.0
"""The `margin` already counts against a near tie, so only a very near one need count again."""


def weights_with(fitted: Regression) -> Weights:
    """From the regression on EVIDENCE."""
    alone = Regression.of(fitted.bias, **fitted.by_name, anti_score=-1)
    in_a_string = Regression.of(fitted.bias + FLUENT, **alone.by_name)
    return Weights(alone, in_a_string, SHARPNESS)
