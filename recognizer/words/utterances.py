"""A string of words or a sentence: the decoder's best hypothesis, beside its competitors.

The decoder says where the words are. With HMMs, each is then scored again as an isolated word,
which brings in its own level and pitch, the second stage and the things to refuse.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice, pairwise

import numpy as np

from recognizer.arrays import Array, Batch
from recognizer.audio.sound import Sound
from recognizer.audio.speech import Clip, is_voiced
from recognizer.features.embedding import STEP_SECONDS, is_speech
from recognizer.features.frontend import Analysis
from recognizer.features.track import Surroundings, Track
from recognizer.words.acoustic.chains import Chains
from recognizer.words.acoustic.topologies import BACKGROUND_STATES
from recognizer.words.confidence.chain_evidence import weigh_chains
from recognizer.words.confidence.phone_evidence import weigh_phones
from recognizer.words.confidence.posteriors import Competitor, Posteriors
from recognizer.words.decoding.fillers import allow_fillers, without_skip_words
from recognizer.words.decoding.hypotheses import Hypothesis, Lattice
from recognizer.words.grammar.syntax import OneWord, Sentences
from recognizer.words.result import Alternative, Chances, Reading, Result
from recognizer.words.scoring import Heard, Scorer, Segment
from recognizer.words.templates import Templates
from recognizer.words.vocabulary import BARRED_SCORE

MARGIN_FRAMES = 10
"""How much of the pause on each side of a word is scored with it."""
BEAM_LOG_ODDS = 8.0
"""A hypothesis that is further behind than this changes no confidence."""
HYPOTHESES_A_MEANING = 20
"""Most are other wordings, so this many are tried for each meaning that is wanted."""
MOST_HYPOTHESES = 500
LISTED = 5
"""Unless the user says how many, at most so many alternatives are listed."""
MOST_WORDS = 20
"""The same for typed words."""
HOPELESS = 0.01
"""With no more chance than this of being in the grammar, it is not worth a search for others."""
LIKELY = 0.5
"""With this chance, it is speech even if it has no pitch."""
SYLLABLE_STEPS = 5
"""With fewer steps of speech than this, nothing was said."""


class Utterance:
    """One clip, as a scorer with a syntax hears it. `track` is the clip's, if that is at hand."""

    def __init__(
        self, scorer: Scorer, file: str | None, clip: Clip, track: Track | None = None
    ) -> None:
        assert scorer.syntax and not isinstance(scorer.vocabulary, Templates)
        self.scorer, self.syntax, self.vocabulary = scorer, scorer.syntax, scorer.vocabulary
        self.clip = clip
        self.nothing = Result(file=file, status="no_speech", warnings=clip.warnings, words=())
        if track is None and scorer.tandem.embedding and len(clip.samples):
            track = scorer.track(clip)
        self.track = track
        self.leads: list[float] = []
        """Over each competitor that only the decoder has scored, in word costs."""
        self._fillers: list[slice] = []

    @cached_property
    def _analysis(self) -> Analysis:
        return self.scorer.analysis(self.clip, self.track)

    def hear(self, top: int | None = None, lead_in: float = 0.0) -> Result:
        """Its result, for `decide`. `top` is how many meanings to list.

        The first `lead_in` seconds hold none of its words, though speech there counts against it.
        """
        if isinstance(self.syntax, OneWord):
            return _as_one_word(self._hear(top or min(len(self.syntax.words), MOST_WORDS), lead_in))
        return self._hear(top, lead_in)

    def _hear(self, top: int | None, lead_in: float) -> Result:
        if not len(self.clip.samples):
            return self.nothing
        vocabulary, frames = self.vocabulary, self._analysis.batch.frames
        if max(self.syntax.count or 0, 1) > len(frames):
            return self._too_short()
        table = vocabulary.table(frames)
        if isinstance(vocabulary, Chains):
            earliest = round(lead_in / STEP_SECONDS)
            self._fillers = allow_fillers(vocabulary, frames, table)
        else:
            earliest = round(lead_in / self.scorer.frame_seconds)
        table[:earliest, BACKGROUND_STATES:] = BARRED_SCORE
        lattice = Lattice(self.scorer.networks.of_syntax, table, vocabulary.word_cost(table))
        best, hypotheses = self._likeliest(lattice.hypotheses())
        if best and not best.words:
            return self.nothing
        if best is None or best.alignment[0].first < earliest:
            return self._too_short(lead_in)
        is_chains = isinstance(vocabulary, Chains)
        heard = self._as_chains(best, earliest) if is_chains else self._as_isolated_words(best)
        if not all(one.result.chances for one in heard):
            return self.nothing

        # A knock between two words is no word, unless the syntax asks for one there.
        words = [one for one in heard if _chances(one).is_speech]
        if not self.syntax.meaning([one.word for one in words]):
            words = heard
        if top is None and min(_chances(one).known for one in words) < HOPELESS:
            hypotheses = iter(())
        competitors = self._competitors(best, heard, words, hypotheses, top or 0)
        posteriors = Posteriors(competitors, self.scorer.outside_log_odds)
        return self._result(best, words, posteriors, top or LISTED)

    def _likeliest(
        self, hypotheses: Iterator[Hypothesis]
    ) -> tuple[Hypothesis | None, Iterator[Hypothesis]]:
        """Then the others. One with a number out of its range must lead clearly to be that."""
        passed: list[Hypothesis] = []
        for one in islice(hypotheses, HYPOTHESES_A_MEANING):
            if passed and self._log_odds(one, passed[0]) < self.scorer.outside_log_odds:
                return passed[0], chain(passed[1:], [one], hypotheses)
            if not isinstance(self.syntax, Sentences) or self.syntax.meaning(one.words):
                return one, chain(passed, hypotheses)
            passed.append(one)
        return next(iter(passed), None), chain(passed[1:], hypotheses)

    def _log_odds(self, other: Hypothesis, best: Hypothesis) -> float:
        return -self.scorer.string_sharpness * _lead(best, other)

    def _as_chains(self, best: Hypothesis, earliest: int) -> list[Heard]:
        """Their evidence is of the whole sentence, so all its words share one chance."""
        assert self.track and isinstance(self.vocabulary, Chains)
        aligned, frames = best.alignment, self._analysis.batch.frames
        table = best.lattice.table
        if self.vocabulary.lexicon:
            meant = without_skip_words(aligned, self.syntax.skip_words, self._fillers)
            evidence = weigh_phones(self.vocabulary, frames, self.track, meant, self._fillers)
        else:
            evidence = weigh_chains(self.vocabulary, table, self.track, aligned)
        [known] = self.scorer.calibration.known(evidence, "string")
        [if_alone] = self.scorer.calibration.known_if_alone(evidence, "string")
        is_said = known >= LIKELY or self._is_a_voice(earliest, len(table))
        chances = Chances(float(known), float(if_alone), 1.0, is_said)
        heard = []
        for word, first, stop, _, score in aligned:
            start, end = self.track.times(first, stop)
            only = (Alternative(self.vocabulary.words[word], score),)
            result = Result(
                status="unknown", start=start, end=end, alternatives=only, chances=chances
            )
            heard.append(Heard(replace(result, frames=stop - first), word, {}))
        return heard

    def _as_isolated_words(self, best: Hypothesis) -> list[Heard]:
        """Each may become another word that the syntax allows in its place."""
        heard = self.scorer.hear(list(self._segments(best)), "string")
        # Frames overlap, so a word may seem to end just after the next begins.
        for number, ((result, _, _), (following, _, _)) in enumerate(pairwise(heard)):
            end = min(result.end or 0, following.start or 0)
            heard[number] = heard[number]._replace(result=replace(result, end=end))
        return heard

    def _segments(self, best: Hypothesis) -> Iterator[Segment]:
        """Each word with its margins, which stop short of its neighbours."""
        clip, track, front, words = self.clip, self.track, self.scorer.front, best.alignment
        times = [self.scorer.times(clip, word.first, word.stop) for word in words]
        spans = (
            [(track.step_at(start), track.step_at(end)) for start, end in times] if track else []
        )
        limits = [0, *(word.stop for word in words)], [*(word.first for word in words[1:]), np.inf]
        for number, (arc, word, earliest, latest) in enumerate(
            zip(best.arcs, words, *limits, strict=False)
        ):
            frames = slice(
                max(word.first - MARGIN_FRAMES, earliest), min(word.stop + MARGIN_FRAMES, latest)
            )
            first, last = frames.start * front.hop_samples, (frames.stop - 1) * front.hop_samples
            samples = clip.samples[first : last + front.frame_samples]
            piece = Clip(samples, clip.offset + first / front.sample_rate, ())
            around, steps = Surroundings(), None
            if track:  # Any speech that no word accounts for is in each one's surroundings.
                around = track.around(spans[number], spans, whole=True)
                steps = track.vectors_of(piece.offset, len(samples) / front.sample_rate)
            allowed = self.syntax.automaton.beside(arc)
            segment = Segment(self.nothing.file, piece, around, steps, allowed=allowed)
            if self.scorer.in_context:
                batch, levels = self._analysis.batch, self._analysis.levels
                own = Analysis(Batch.of([batch.frames[frames]]), levels[frames])
                segment = segment._replace(analysis=own)
            yield segment

    def _competitors(
        self,
        best: Hypothesis,
        heard: list[Heard],
        words: list[Heard],
        hypotheses: Iterator[Hypothesis],
        top: int,
    ) -> list[Competitor]:
        """The answer first. `heard` are the words of `best`, and `words` those that are kept."""
        answer = tuple(one.word for one in words)
        found = {answer: Competitor(answer, self.syntax.meaning(answer), 0.0)}

        def note(sentence: tuple[int, ...], log_odds: float) -> None:
            if sentence not in found and log_odds > (-np.inf if top else -BEAM_LOG_ODDS):
                found[sentence] = Competitor(sentence, self.syntax.meaning(sentence), log_odds)

        for place, one in enumerate(words):
            for word, log_odds in one.competitors.items():
                note((*answer[:place], word, *answer[place + 1 :]), log_odds)

        def compare(other: Hypothesis) -> float:
            """Notes it, and gives its log odds by the decoder."""
            log_odds = self._log_odds(other, best)
            if (as_isolated := _isolated_log_odds(other.words, heard)) is None:
                self.leads += [_lead(best, other)] * (other.words not in found)
                note(other.words, log_odds)
            elif len(words) == len(heard):
                note(other.words, as_isolated)
            return log_odds

        for other in islice(hypotheses, min(HYPOTHESES_A_MEANING * max(top, 2), MOST_HYPOTHESES)):
            if compare(other) < -BEAM_LOG_ODDS and _count_meanings(found.values()) >= top:
                break
        if self.scorer.networks.free:  # It finds what was said, if the syntax does not allow that.
            free = Lattice(self.scorer.networks.free, best.lattice.table, best.lattice.word_cost)
            compare(next(free.hypotheses()))
        return list(found.values())

    def _result(
        self, best: Hypothesis, words: list[Heard], posteriors: Posteriors, top: int
    ) -> Result:
        """It is no surer than its least sure word, nor than its lead over any other meaning."""
        known = min(_chances(one).known for one in words)
        known_if_alone = min(_chances(one).known_if_alone for one in words)
        if posteriors.answer.meaning is None:
            known = known_if_alone = 0.0
        score = sum(word.score for word in best.alignment)
        score_a_log_odds = max(best.lattice.word_cost, 1) / self.scorer.string_sharpness
        readings: list[Reading] = []
        for one, chance in zip(posteriors.meanings, posteriors.chances.tolist(), strict=True):
            if one.meaning or not readings:
                text = self.syntax.text(one.words)
                reading = Reading(text, score + score_a_log_odds * one.log_odds)
                reading.meaning, reading.confidence = one.meaning, known * chance
                readings.append(reading)
        answer = readings[0]
        answer.words = tuple(map(self._word, words, posteriors.of_words().tolist()))
        answer.slot_confidences = {name: known * p for name, p in posteriors.of_slots().items()}
        is_said = any(_chances(one).is_speech for one in words)
        return replace(
            self.nothing,
            confidence=answer.confidence,
            start=answer.words[0].start,
            end=answer.words[-1].end,
            alternatives=tuple(readings[:top]),
            frames=sum(word.stop - word.first for word in best.alignment),
            chances=Chances(known, known_if_alone, float(posteriors.chances[0]), is_said),
        )

    def _word(self, heard: Heard, this_one: float) -> Result:
        """As the syntax spells it, and as sure as it is in this utterance."""
        chances = _chances(heard)._replace(this_one=this_one, is_speech=True)
        best, *others = heard.result.alternatives
        alternatives = best._replace(word=self.syntax.spelling(heard.word)), *others
        confidence = chances.known * this_one
        return replace(
            heard.result, confidence=confidence, alternatives=alternatives, chances=chances
        )

    def _too_short(self, lead_in: float = 0.0) -> Result:
        """For anything that may be said."""
        seconds = len(self.clip.samples) / self.scorer.front.sample_rate
        if count := self.syntax.count:
            message = (
                f"{self.nothing.file or 'the samples'}: lasts {seconds:.2f} s, too short for "
                f"{count} words; check the count, or leave it out"
            )
            return Result(file=self.nothing.file, status="error", message=message)
        if not self._is_a_voice(round(lead_in / STEP_SECONDS), round(seconds / STEP_SECONDS)):
            return self.nothing
        start, end = round(self.clip.offset + lead_in, 3), round(self.clip.offset + seconds, 3)
        return replace(self.nothing, status="unknown", reason="unlike", start=start, end=end)

    def _is_a_voice(self, first: int, stop: int) -> bool:
        """In these steps. Breath and clatter may pass for speech, but they have no pitch."""
        if self.track is None:
            return is_voiced(Sound(self.clip.samples, self.scorer.front.sample_rate))
        steps: Array = is_speech(self.track.vectors.between(first, stop))
        return steps.sum() >= SYLLABLE_STEPS and is_voiced(self.track.sound(first, stop))


def _lead(best: Hypothesis, other: Hypothesis) -> float:
    """In word costs."""
    return (best.score - other.score) / max(best.lattice.word_cost, 1)


def _as_one_word(result: Result) -> Result:
    alternatives = tuple(Alternative(*one) for one in result.alternatives)
    return replace(result, alternatives=alternatives, words=None)


def _chances(heard: Heard) -> Chances:
    assert heard.result.chances
    return heard.result.chances


def _isolated_log_odds(sentence: tuple[int, ...], heard: list[Heard]) -> float | None:
    """None unless each of its words is one that was compared in that place."""
    if len(sentence) != len(heard):
        return None
    known = [one.competitors | {one.word: 0.0} for one in heard]
    if all(word in own for word, own in zip(sentence, known, strict=True)):
        return sum(own[word] for word, own in zip(sentence, known, strict=True))
    return None


def _count_meanings(competitors: Iterable[Competitor]) -> int:
    return sum(one.meaning is not None for one in Posteriors(list(competitors), 0).meanings)
