"""What is said in a recording, or in each of many. In music or talk, the search finds a word."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

from recognizer.audio.decode import turn_to_read
from recognizer.audio.sound import Sound
from recognizer.audio.speech import Clip
from recognizer.errors import AudioError
from recognizer.words.confidence.decision import Policy, decide
from recognizer.words.result import Result, surest
from recognizer.words.scoring import Scorer, Segment
from recognizer.words.utterances import Utterance
from recognizer.workers import Workers

FILES_A_BATCH = 100
"""Files are scored together, which saves time, up to this many."""
SLOW_FILES_A_BATCH = 8
"""With a second stage or a syntax, each takes so long that more would hold up the progress."""
SCORES_A_BATCH = 5000
"""A batch is smaller with many words, so that progress still moves and all cores have work."""
WORDS_IN_MEMORY = 1200
"""Each thread holds a trellis of all the words, so by default a large vocabulary gets fewer."""
SCORES_WORTH_COMPILING = 200_000
"""Files times words. Loading the compiled trellis takes about as long as it saves on so many."""


def recognize_sound(scorer: Scorer, file: str | None, sound: Sound, policy: Policy) -> Result:
    [result] = _of_clips(scorer, [Segment(file, scorer.clip(sound))], policy)
    return result


def recognize_files(
    scorer: Scorer,
    files: Sequence[str],
    load: Callable[[int], Sound],
    policy: Policy,
    workers: Workers,
) -> Iterator[Result]:
    """A result for each file, in order. `load` reads one by its index, or it is an `error`."""
    words = len(scorer.vocabulary.words)
    compiled = len(files) * words >= SCORES_WORTH_COMPILING
    most_files = SLOW_FILES_A_BATCH if scorer.second_stage or scorer.syntax else FILES_A_BATCH
    batch_size = min(max(SCORES_A_BATCH // words, 1), most_files)

    def of_batch(first: int) -> list[Result]:
        indices = range(first, min(first + batch_size, len(files)))
        results: dict[int, Result] = {}
        clips: dict[int, Segment] = {}
        with turn_to_read(files[index] for index in indices):
            for index in indices:
                try:
                    clips[index] = Segment(files[index], scorer.clip(load(index)))
                except AudioError as error:
                    results[index] = Result(file=files[index], status="error", message=str(error))
        heard = _of_clips(scorer, list(clips.values()), policy, compiled=compiled)
        results.update(zip(clips, heard, strict=True))
        return [results[index] for index in indices]

    if workers.jobs is None:
        workers = replace(workers, jobs=min(workers.count, max(WORDS_IN_MEMORY // words, 1)))
    starts = range(0, len(files), batch_size)
    return chain.from_iterable(workers.map(of_batch, starts, "Recognizing"))


def _of_clips(
    scorer: Scorer, clips: Sequence[Segment], policy: Policy, *, compiled: bool = False
) -> list[Result]:
    if scorer.syntax:
        heard = [Utterance(scorer, one.file, one.clip).hear(policy.top) for one in clips]
    else:
        wholes = scorer.hear(clips, policy.setting, policy.top, compiled=compiled)
        pairs = zip(wholes, clips, strict=True)
        heard = [_or_searched(scorer, whole.result, one.clip, policy) for whole, one in pairs]
    return [decide(result, policy) for result in heard]


def _or_searched(scorer: Scorer, whole: Result, clip: Clip, policy: Policy) -> Result:
    """If the clip as a whole is no sure word, any that stands out from all of its recording."""
    if policy.is_sure(whole) or not (clip.uncut and scorer.networks.keywords):
        return whole
    track, search = scorer.track(clip.uncut), scorer.networks.keyword_search()
    spans = [(one.first, one.stop) for one in (*search.feed(track.vectors.rows), *search.finish())]
    segments = [
        scorer.segment(whole.file, track, span, track.around(span, whole=True)) for span in spans
    ]
    heard = (one.result for one in scorer.hear(segments, policy.setting, policy.top))
    words = surest(result for result in heard if decide(result, policy.strict).word)
    return replace(words[0], warnings=whole.warnings) if len(words) == 1 else whole
