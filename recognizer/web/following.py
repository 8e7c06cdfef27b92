"""A training's findings, as they stand after any renaming and removing since.

A take is known by its samples, and a word by its takes. So edits in a file manager count too.
"""

import re
from collections import Counter, defaultdict
from pathlib import Path

from recognizer.corpus.recordings import is_special
from recognizer.web import schemas
from recognizer.web.findings import HARD
from recognizer.web.saved_model import Record, take_key
from recognizer.web.take_files import prints_of

Takes = dict[str, dict[str, Path]]
"""By word, and then by id."""
SHARED = "The same sound is under two names. It is marked under Teach."


class Findings:
    def __init__(self, record: Record, takes: Takes) -> None:
        self.record = record
        self.takes = takes
        self.names = _names_now(record, takes)
        """For each trained word that still has takes, its name now."""
        self._keys = {
            id: take_key(old, prints_of(path).whole)
            for old, new in self.names.items()
            for id, path in takes[new].items()
        }

    def doubts(self) -> dict[str, str]:
        """By id."""
        found, doubts = {}, self.record.doubts
        for takes in self.takes.values():
            for id in takes:
                why = doubts.get(self._keys.get(id, ""))
                is_fair = why != HARD or len(takes) > 1
                if why and is_fair and (now := self._renamed(why)):
                    found[id] = now
        return found

    def training(self) -> schemas.Training:
        then = self.record.training
        groups = ([self.names[w] for w in group if w in self.names] for group in then.alike)
        empty = [word for word, takes in self.takes.items() if not takes and not is_special(word)]
        warnings = [f"{word!r} has no takes, so it is left out" for word in empty]
        warnings += [SHARED] if shared_sounds(self.takes) else []
        warnings += filter(None, map(self._renamed, then.warnings))
        held_out = then.held_out
        if held_out:
            held_out = held_out.model_copy(update={"confusions": self._confusions(held_out)})
        return then.model_copy(
            update={
                "held_out": held_out,
                "alike": [group for group in groups if len(group) > 1],
                "doubtful": len(self.doubts()),
                "notes": list(filter(None, map(self._renamed, then.notes))),
                "warnings": list(dict.fromkeys(warnings)),
            }
        )

    def _confusions(self, held_out: schemas.HeldOut) -> list[schemas.Confusion]:
        confusions = []
        for then in held_out.confusions:
            if then.said in self.names and then.heard in self.names:
                said, heard = self.names[then.said], self.names[then.heard]
                heard_as = [self.record.heard_as.get(self._keys[id]) for id in self.takes[said]]
                count = heard_as.count(then.heard)
                confusions.append(schemas.Confusion(said=said, heard=heard, count=count))
        return [confusion for confusion in confusions if confusion.count]

    def _renamed(self, line: str) -> str | None:
        """With each word that it quotes under its new name. None if one of them has gone."""
        quotes = (repr, "“{}”".format)
        new = {
            quote(word): quote(self.names[word]) if word in self.names else None
            for word in self.record.training.words
            for quote in quotes
            if quote(word) in line
        }
        if None in new.values():
            return None
        return (
            re.sub("|".join(map(re.escape, new)), lambda m: str(new[m[0]]), line) if new else line
        )


def shared_sounds(takes: Takes) -> dict[str, list[str]]:
    """For each take whose sound is also under other words, those words."""
    sounds = {id: (w, prints_of(path).loud) for w, own in takes.items() for id, path in own.items()}
    words_of: dict[str, dict[str, None]] = defaultdict(dict)
    for word, sound in sounds.values():
        words_of[sound][word] = None
    return {
        id: [other for other in words_of[sound] if other != word]
        for id, (word, sound) in sounds.items()
        if sound and len(words_of[sound]) > 1
    }


def _names_now(record: Record, takes: Takes) -> dict[str, str]:
    """A word is now whichever has the most of its takes. No two have become the same one."""
    if not record.sounds:
        return {word: word for word in record.training.words if takes.get(word)}
    trained_as = defaultdict(list)
    for word, sounds in record.sounds.items():
        for sound in sounds:
            trained_as[sound].append(word)
    votes = Counter(
        (old, new)
        for new, own in takes.items()
        for path in own.values()
        for old in trained_as.get(prints_of(path).whole, ())
        if is_special(old) == is_special(new)
    )
    names: dict[str, str] = {}
    for old, new in sorted(votes, key=lambda pair: (-votes[pair], pair[0] != pair[1])):
        if old not in names and new not in names.values():
            names[old] = new
    return names
