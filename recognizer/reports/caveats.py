"""What a reader must know before trusting a figure: who was tested, and who was trained on."""

from recognizer.evaluation.metrics import Figures
from recognizer.reports.wording import percent
from recognizer.text import counted, listed


def of_evaluation(figures: Figures) -> list[str]:
    if "folds" in figures:
        return _of_cross_validation(figures)
    notes = []
    if repeats := figures["recordings_in_training"]:
        notes.append(
            f"{repeats} of these {figures['recordings']} recordings were in training, "
            "so the accuracy is optimistic."
        )
    if seen := figures["speakers_in_training"]:
        notes.append(
            f"{len(seen)} of the {figures['speakers']} speakers were in training: "
            "expect less on new voices."
        )
    if groups := figures["by_familiarity"]:
        for name, who in (("new", "new to the model"), ("in_training", "in training")):
            group = groups[name]
            notes.append(
                f"On the {counted(group['speakers'], 'speaker')} {who}: "
                f"{percent(group['accuracy'])}, {group['correct']} of {group['total']}."
            )
    notes += of_second_stage(figures) + _of_other_words(figures)
    if figures["speakers_unseen"]:
        notes.append("None of these speakers was in training.")
    elif figures["speakers_unseen"] is None:
        notes.append("Not all speakers are known, so these voices may have been in training.")
    left_out = figures.get("background", {}).get("left_out", [])
    return [
        *notes,
        *_scored_speakers(figures),
        *of_synthetic_voices(figures),
        *of_background(left_out),
    ]


def _of_other_words(figures: Figures) -> list[str]:
    """Words in the labels that the model lacks."""
    if others := figures.get("other_words"):
        said = counted(sum(others.values()), "word")
        return [f"The model lacks {said} of these, which count as errors: {listed(list(others))}."]
    labels = figures.get("other_labels", ())
    if sum(" " in label for label in labels) > len(figures.get("by_word", ())):
        return ["Many labels are strings of words. To score those, give --connected."]
    return []


def of_second_stage(figures: Figures) -> list[str]:
    is_on = figures.get("settings", {}).get("second_stage")
    return ["The second stage was on."] if is_on else []


def of_background(left_out: list[str]) -> list[str]:
    if not left_out:
        return []
    return [f"These are recordings of the corpus, so they are no background: {listed(left_out)}."]


def of_tuning(figures: Figures) -> list[str]:
    luck = "The best of several trials is a little optimistic; confirm it on a test part."
    return [_folds(figures), *of_unlearnt_words(figures), *of_synthetic_voices(figures), luck]


def of_unlearnt_words(figures: Figures) -> list[str]:
    if not (words := figures["words_in_one_fold"]):
        return []
    lacking = "takes by other speakers" if figures["speakers"] > 1 else "more takes"
    return [
        f"All the takes of {listed([repr(word) for word in words])} were held out at once. A model "
        f"that never learnt a word can't get it right, so the figure is too low. Add {lacking}."
    ]


def _of_cross_validation(figures: Figures) -> list[str]:
    notes = [_folds(figures), *of_unlearnt_words(figures), *of_synthetic_voices(figures)]
    if copies := figures["recordings_in_training"]:
        notes.append(
            f"{copies} recordings have copies in other folds, so the figure is optimistic."
        )
    return notes


def _folds(figures: Figures) -> str:
    if figures["speakers"] == 0:
        why = "Speakers are unknown"
    elif figures["speakers"] == 1:
        why = "There is one speaker"
    elif figures["recordings_without_speaker"]:
        why = "Some speakers are unknown"
    else:
        return "No fold shares a speaker with its training data."
    return f"{why}, so folds may share voices, and the figure is optimistic for new ones."


def _scored_speakers(figures: Figures) -> list[str]:
    scored, speakers = len(figures["by_speaker"]), figures["speakers"]
    if not 0 < scored < speakers:
        return []
    return [
        f"The accuracy is that of {scored} of the {speakers} speakers, "
        "since the rest say no word of the vocabulary."
    ]


def of_synthetic_voices(figures: Figures) -> list[str]:
    count = figures["synthetic_speakers"]
    return [f"{count} of these voices are synthetic: real ones are harder."] if count else []
