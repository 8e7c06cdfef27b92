"""Turns the tree of a file of formats 1 to 4 into that of format 5, before any part is built."""

from typing import Any

import numpy as np

from recognizer.arrays import Array, offsets

PARTS = {"Decoys": "AntiModels", "Judge": "ConfidenceModel", "Junctions": "Automaton"}
FIELDS = {"decoys": "anti_models", "judge": "calibration", "junctions": "automaton"}
EVIDENCE = {
    "decoy": "anti_score",
    "likeness": "cosine",
    "rivals": "shortfall",
    "second_likeness": "second_cosine",
}
SENTENCE_SHARPNESS = 2.0
"""For a model of sentences, whose confidence did not count its lead."""


def migrated(tree: Any, arrays: list[Array]) -> Any:
    """It may change the `arrays`, and add to them."""
    if isinstance(tree, list):
        return [migrated(item, arrays) for item in tree]
    if not isinstance(tree, dict) or "part" not in tree:
        return tree
    part = {FIELDS.get(name) or name: migrated(item, arrays) for name, item in tree.items()}
    part["part"] = PARTS.get(part["part"], part["part"])
    if part["part"] == "Regression":
        # The lead over other readings has taken the place of `miscount`.
        is_kept = [name != "miscount" for name in part["names"]]
        part["names"] = [EVIDENCE.get(name, name) for name in part["names"] if name != "miscount"]
        part["weights"] = _added(arrays, arrays[part["weights"]["array"]][is_kept])
    if part["part"] == "Recognizer" and (sentences := part.pop("sentences", None)):
        _hear_by_chains(part, sentences, arrays)
    return part


def _hear_by_chains(model: dict[str, Any], sentences: dict[str, Any], arrays: list[Array]) -> None:
    """Its chains become its vocabulary. The HMMs that it had there were only a start for them."""

    def copy(stored: dict[str, int]) -> dict[str, int]:
        return _added(arrays, arrays[stored["array"]])

    words, chains, weights = model["vocabulary"]["words"], sentences["chains"], sentences["weights"]
    sizes = arrays[chains["lengths"]["array"]]
    each = np.split(arrays[chains["directions"]["array"]], offsets(sizes)[1:-1])
    order = [sentences["grammar"]["words"].index(word) for word in words]
    model["grammar"] = sentences["grammar"]
    model["vocabulary"] = {
        "part": "Chains",
        "words": words,
        "directions": _added(arrays, np.vstack([each[word] for word in order])),
        "sizes": _added(arrays, sizes[order]),
        "sounds": copy(model["embedding"]["sounds"]),
    }
    model["calibration"]["weights"] = {
        "part": "Weights",
        "against_other_words": weights,
        "in_a_string": weights | {"weights": copy(weights["weights"])},
        "sharpness": 0.0,
        "string_sharpness": SENTENCE_SHARPNESS,
    }


def _added(arrays: list[Array], array: Array) -> dict[str, int]:
    arrays.append(array)
    return {"array": len(arrays) - 1}
