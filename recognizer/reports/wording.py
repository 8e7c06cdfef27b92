"""Figures as sentences, shared by the terminal and the report."""

from recognizer.evaluation.metrics import Figures
from recognizer.text import counted

SIGNIFICANT = 0.05
"""The usual limit on a p value."""


def percent(value: float | None) -> str:
    """Only a perfect score is rounded to 100%."""
    if value is None:
        return "-"
    return f"{min(value, 0.999) if value < 1 else value:.1%}"


def interval(figures: Figures) -> str:
    return " to ".join(map(percent, figures["interval"])) if figures["interval"] else "-"


def headline(figures: Figures) -> str:
    if not figures["total"]:
        return "No label is in the model's vocabulary, so there is no accuracy."
    method = ", resampled by speaker" if figures["interval_method"] == "speakers" else ""
    return (
        f"Accuracy {percent(figures['accuracy'])}: {figures['correct']} of {figures['total']} "
        f"(95% interval {interval(figures)}{method})"
    )


def rejection_sentences(figures: Figures) -> list[str]:
    found, lines = figures["rejection"], []
    if found["in_vocabulary"]:
        lines.append(
            f"False rejects: {found['false_rejects']} of {found['in_vocabulary']} "
            f"({percent(found['false_reject_rate'])}). "
            f"Accuracy on the rest: {percent(found['accuracy_when_accepted'])}."
        )
    if found["out_of_vocabulary"]:
        lines.append(
            f"False accepts: {found['false_accepts']} of {found['out_of_vocabulary']} "
            f"({percent(found['false_accept_rate'])}) takes of words outside the vocabulary."
        )
    if background := figures.get("background"):
        lines.append(background_sentence(background))
    if (error := figures["calibration"]["expected_error"]) is not None:
        lines.append(
            f"Calibration: confidence is {100 * error:.1f} points from accuracy, on average."
        )
    return lines


def background_sentence(background: Figures, noun: str = "word") -> str:
    if not background["hours"]:
        return f"False {noun}s: none of the background could be read."
    words = counted(background["false_words"], noun)
    return (
        f"False {noun}s: {background['per_hour']:.1f} an hour "
        f"({words} in {60 * background['hours']:.1f} minutes of background)."
    )


def listening_sentences(figures: Figures) -> list[str]:
    lines = ["No label is in the model's vocabulary, so there was nothing to catch."]
    if figures["total"]:
        lines = [
            f"Caught {percent(figures['caught_rate'])}: {figures['caught']} of {figures['total']} "
            f"(95% interval {interval(figures)}). Wrong: {figures['wrong']}. "
            f"Missed: {figures['missed']}."
        ]
    if figures["hours"]:
        lines.append(
            f"False alarms: {figures['false_alarms_per_hour']:.1f} an hour "
            f"({figures['false_alarms']} in {60 * figures['hours']:.1f} minutes)."
        )
    if figures["caught"]:
        lines.append(
            f"Delay from the end of a word: a median of {figures['delay']['median']:.2f} s, "
            f"and 99% within {figures['delay']['p99']:.2f} s."
        )
    return lines


def string_sentences(figures: Figures) -> list[str]:
    ends = " to ".join(map(percent, figures["word_error_interval"] or ())) or "-"
    method = ", resampled by speaker" if figures["interval_method"] == "speakers" else ""
    faults = (counted(figures[f"{one}s"], one) for one in ("substitution", "deletion", "insertion"))
    lines = [
        f"Word error {percent(figures['word_error'])} (95% interval {ends}{method}).",
        f"In {counted(figures['words'], 'word')}: {', '.join(faults)}.",
        f"Strings right: {figures['correct']} of {figures['total']}, "
        f"{percent(figures['accuracy'])} (95% interval {interval(figures)}).",
        f"Those figures are before any is refused. {figures['refused']} were refused, and "
        f"{figures['accepted_wrongly']} were accepted wrongly.",
    ]
    if figures["to_refuse"]:
        others = counted(figures["to_refuse"], "example")
        lines.append(f"Of {others} to refuse, {figures['false_accepts']} were accepted.")
    return lines


def level(snr: float | None) -> str:
    return "none" if snr is None else f"{snr:g} dB"


def comparison_sentences(figures: Figures) -> list[str]:
    lines = []
    for run in figures["runs"]:
        if "background" in run:
            lines.append(f"{run['model']}: {background_sentence(run['background'])}")
    lines = list(dict.fromkeys(lines))
    for pair in figures["comparisons"]:
        noise = "" if pair["snr"] is None else f"At {level(pair['snr'])}, "
        first, second = pair["first"], pair["second"]
        if errors := pair.get("word_errors"):
            fewer = errors["fewer_in_first"]
            better, worse = (first, second) if fewer >= 0 else (second, first)
            lines.append(
                f"{noise}{better} makes {abs(fewer)} fewer word errors than {worse}: "
                f"{_verdict(errors, 'matched pairs')}."
            )
        lines.append(
            f"{noise}{first} alone is right on {pair['only_first_correct']} recordings, "
            f"and {second} alone on {pair['only_second_correct']}: {_verdict(pair, 'McNemar')}."
        )
    return lines


def _verdict(test: Figures, name: str) -> str:
    by_speaker = test["p_value_by_speaker"]
    values = f"{name} p = {test['p_value']:.2g}"
    values += "" if by_speaker is None else f"; by speaker p = {by_speaker:.2g}"
    is_sure = max(test["p_value"], by_speaker or 0) < SIGNIFICANT
    return f"{'a significant difference' if is_sure else 'this could be chance'} ({values})"


def familiar(figures: Figures, speaker: Figures) -> str:
    """A mark for a speaker's row, where only some of the speakers were in training."""
    if not figures["by_familiarity"]:
        return ""
    return "in training" if speaker["in_training"] else "new"


def setting_value(value: object) -> str:
    """As `--try` takes it. A setting that is left open is fitted to each word."""
    if value is None:
        return "fitted"
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


def setting_values(values: Figures) -> str:
    return ", ".join(f"{name} {setting_value(value)}" for name, value in values.items())


def best_settings(tuning: Figures) -> str:
    *_, best = (trial for trial in tuning["trials"] if trial["chosen"])
    return f"Best: {setting_values(best['tried']) or 'the settings that it started with'}."


def trial_table(tuning: Figures) -> tuple[list[str], list[list[str]]]:
    """A heading, and a row for each trial. A setting that does not apply to it has a dash."""
    names = tuning["searched"] if tuning["grid"] else ["setting", "value"]
    mark = "best" if tuning["grid"] else "kept"
    rows = []
    for trial in tuning["trials"]:
        values = trial["tried"] if tuning["grid"] else trial
        cells = [setting_value(values.get(name, "-")) for name in names]
        rows.append([*cells, percent(trial["accuracy"]), interval(trial), mark * trial["chosen"]])
    return [*names, "accuracy", "95% interval", ""], rows
