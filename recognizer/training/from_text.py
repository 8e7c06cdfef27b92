"""Words from text need no training, but recordings move them towards real voices."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from recognizer.arrays import Array, Batch, assign
from recognizer.audio.decode import turn_to_read
from recognizer.audio.pronouncing import phones_of
from recognizer.corpus import labels
from recognizer.corpus.recordings import Corpus, Recording
from recognizer.corpus.transcripts import MissingWords, words_in_text
from recognizer.errors import AudioError, CorpusError, UsageError, log
from recognizer.hmm import trellis
from recognizer.text import counted
from recognizer.words.acoustic.chains import Chains, in_a_row
from recognizer.words.acoustic.contexts import State
from recognizer.words.acoustic.topologies import BACKGROUND_STATES
from recognizer.words.from_text import Ways, chains_and_states, words_from_text
from recognizer.words.grammar.reading import SentenceFiles, grammar_from, read_source
from recognizer.words.provenance import Provenance
from recognizer.words.recognizer import Recognizer
from recognizer.words.settings import Settings
from recognizer.workers import Workers, serial_blas

MOST_RECORDINGS = 200
"""Of one label. More would not move a mean."""
SETTINGS_OF_PHONES = ("second_stage", "seed", "embedding", "pitch")
"""The last two only by `suits_phones`."""

Take = tuple[Recording, list[int]]
"""With the numbers of its words."""


def has_every_word(recorded: Collection[str], sentences: SentenceFiles) -> bool:
    """Whether those are all the words of these sentences, so that none is needed from text."""
    try:
        return bool(recorded and grammar_from(read_source(sentences), list(recorded)))
    except MissingWords as error:
        log.info(f"{error}. So all the words come from text, and are moved towards the takes")
        return False


def suits_phones(settings: Settings) -> bool:
    return settings.allows_embedding and settings.embedding is not False and not settings.pitch


def settings_of_hmms(given: Mapping[str, object]) -> list[str]:
    """Those of the stated ones that words from phones have no use for."""
    return [name for name in given if name not in SETTINGS_OF_PHONES]


def with_typed_words(model: Recognizer, added: Sequence[str], without: Sequence[str]) -> Recognizer:
    """A model of typed words, with some more and some fewer."""
    if without and model.grammar:
        raise UsageError("to remove a word from sentences, change their file")
    gone = {model.scorer.spelled(word) for word in without}
    new = [word for word in added if not labels.match(word, [*model.words, *without])]
    if not (words := [word for word in (*model.words, *new) if word not in gone]):
        raise UsageError(f"{without[-1]!r} is the model's only word, so it can't be removed")
    if not (gone or new):
        return model
    assert model.lexicon
    return model.with_chains(words_from_text(words, model.lexicon), None)


def taught(model: Recognizer, recorded: Corpus, workers: Workers) -> Recognizer:
    """Each state of the recordings' words is moved towards the way that they say it."""
    lexicon, scorer = model.lexicon, model.scorer
    assert lexicon
    if not (recorded or recorded.unknown):
        return model
    takes = _takes_of(model.words, recorded)
    spellings = zip(model.words, lexicon.pronunciations, strict=True)
    ways: dict[str, Ways] = {word: tuple(map(phones_of, own)) for word, own in spellings}
    chains, states = chains_and_states(ways, lexicon, ())
    chains = chains if model.settings.second_stage else chains.without_encoder()
    scorer.policy()  # So that a missing encoder fails now, and not after the work.

    def aligned(take: Take) -> tuple[list[State], Array, int] | None:
        """The state of each step of its words, those steps, and its fingerprint."""
        recording, words = take
        try:
            with turn_to_read([recording.path]):
                sound = recording.read()
            frames = scorer.observed(str(recording.path), scorer.clip(sound, one_word=False))
            own = _states_of_steps(chains, words, frames, recording)
        except AudioError as error:
            log.warning(f"skipped {error}")
            return None
        return [states[state] for state in own[own >= 0]], frames[own >= 0], sound.fingerprint()

    with serial_blas():
        found = zip(takes, workers.map(aligned, takes, "Learning the recordings"), strict=True)
        heard = [(*take, *steps) for take, steps in found if steps]
    if not heard:
        raise CorpusError(f"{recorded.name}: has no usable recording")
    recordings, said, all_states, all_frames, fingerprints = zip(*heard, strict=True)
    lexicon = lexicon.taught([one for own in all_states for one in own], np.vstack(all_frames))
    counts = np.bincount(np.concatenate(said), minlength=len(model.words)).tolist()
    record = Provenance.of(recorded, recordings, counts, fingerprints)
    assert isinstance(model.vocabulary, Chains)
    vocabulary = replace(model.vocabulary, lexicon=lexicon)
    moved = replace(model, vocabulary=vocabulary, provenance=model.provenance.followed_by(record))
    assign(moved, inputs=model.inputs)
    if moved.grammar and moved.grammar.source:
        return moved.with_source(moved.grammar.source)
    return moved.with_chains(words_from_text(moved.words, lexicon), None)


def _states_of_steps(chains: Chains, words: list[int], frames: Array, take: Recording) -> Array:
    """(steps,) on the best path through those words. In a pause it is negative."""
    graph = in_a_row([chains.units[word] for word in words])
    score, path = trellis.decode(graph, Batch.of([chains.table(frames)]), compiled=False)
    if score.item() == -np.inf:
        raise AudioError(f"{take.path}: is too short for {take.word!r}")
    return graph.column[path[:, 0]] - BACKGROUND_STATES


def _takes_of(words: Sequence[str], recorded: Corpus) -> list[Take]:
    """The recordings whose label is one of the words, or several."""
    takes, others = [], []
    for label in recorded.words:
        try:
            numbers = words_in_text(label, words)
        except MissingWords:
            others.append(label)
            continue
        own = [recording for recording in recorded if recording.word == label]
        takes += [(one, numbers) for one in own[:: -(-len(own) // MOST_RECORDINGS)]]
    if others and not takes:
        raise CorpusError(
            f"{recorded.name}: none of its labels is in the sentences: {labels.shown(others)}; "
            "name each folder as the sentences spell its words"
        )
    if others:
        log.warning(f"left out the labels that are in no sentence: {labels.shown(others)}")
    if recorded.unknown:
        examples = counted(len(recorded.unknown), "example")
        log.warning(f"left out {examples} to refuse, since words from text are scored without any")
    return takes
