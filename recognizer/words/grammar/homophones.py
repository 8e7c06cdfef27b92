"""Finds sentences that sound the same and mean different things."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from recognizer.words.grammar.grammar import END, NOTHING, START, Grammar

Moves = tuple[int, ...]


def homophones(grammar: Grammar, sounds: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Pairs of texts. `sounds` has each word's phones, with a letter for each.

    The sentences are too many to list. So each move is tried in one sentence, and the values of a
    list all get the same one.
    """
    sources, targets, words, marks = grammar.moves.T.tolist()
    before = _first_ways(START, sources, targets)
    after = _first_ways(END, targets, sources)
    sound_of = [sounds[word] if word != NOTHING else "" for word in words]
    by_sound: dict[str, dict[Moves, Moves]] = defaultdict(dict)
    for move, (source, target) in enumerate(zip(sources, targets, strict=True)):
        if (
            (words[move], marks[move]) != (NOTHING, NOTHING)
            and source in before
            and target in after
        ):
            moves = (*before[source], move, *reversed(after[target]))
            marked = tuple(marks[one] for one in moves if marks[one] != NOTHING)
            by_sound["".join([sound_of[one] for one in moves])].setdefault(marked, moves)

    def text(moves: Moves) -> str:
        return grammar.text([words[move] for move in moves if words[move] != NOTHING])

    for (first_marks, first), *others in (same.items() for same in by_sound.values()):
        for own_marks, moves in others:
            if grammar.meaning_of(own_marks) != grammar.meaning_of(first_marks):
                yield text(first), text(moves)


def _first_ways(start: int, sources: list[int], targets: list[int]) -> dict[int, Moves]:
    """For each place that can be reached from the start, the fewest moves that lead there."""
    leaving = defaultdict(list)
    for move, source in enumerate(sources):
        leaving[source].append(move)
    ways: dict[int, Moves] = {start: ()}
    places = [start]
    for place in places:  # The list grows meanwhile.
        for move in leaving[place]:
            if targets[move] not in ways:
                ways[targets[move]] = (*ways[place], move)
                places.append(targets[move])
    return ways
