"""The word in a file, or in each of many. Where it lies in music or talk, the search finds it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

from recognizer.audio.decode import turn_to_read
from recognizer.audio.sound import Sound
from recognizer.audio.speech import Clip
from recognizer.errors import AudioError
from recognizer.words.judge import surest
from recognizer.words.result import Result
from recognizer.words.scoring import Policy, Scorer, Stretch
from recognizer.words.search import Search
from recognizer.workers import Workers

FILES_A_BATCH = 100
"""Files are scored together, which saves time, up to this many."""
CHECKED_FILES_A_BATCH = 8
"""With a second stage, each takes so long that more would only hold up the progress."""
SCORES_A_BATCH = 5000
"""A batch is smaller with many words, so that progress still moves and all cores have work."""
WORDS_IN_MEMORY = 1200
"""Each thread holds a trellis of all the words, so by default a large vocabulary gets fewer."""
SCORES_WORTH_COMPILING = 200_000
"""Files times words. Loading the compiled trellis takes about as long as it saves on so many."""


class FileScorer(Scorer):
    def judge_one(self, file: str | None, clip: Clip, policy: Policy) -> Result:
        [result] = self.judge([Stretch(file, clip)], policy)
        return self._or_searched(result, clip, policy)

    def judge_all(
        self,
        files: Sequence[str],
        load: Callable[[int], Sound],
        policy: Policy,
        workers: Workers,
    ) -> Iterator[Result]:
        """A result for each file, in order. `load` reads one by its index, or it is an `error`."""
        compiled = len(files) * len(self.vocabulary.words) >= SCORES_WORTH_COMPILING
        most_files = CHECKED_FILES_A_BATCH if self.second_stage else FILES_A_BATCH
        batch_size = min(max(SCORES_A_BATCH // len(self.vocabulary.words), 1), most_files)

        def judge_batch(first: int) -> list[Result]:
            indices = range(first, min(first + batch_size, len(files)))
            results: dict[int, Result] = {}
            clips: dict[int, Clip] = {}
            with turn_to_read(files[index] for index in indices):
                for index in indices:
                    try:
                        clips[index] = self.clip(load(index))
                    except AudioError as error:
                        results[index] = Result(
                            file=files[index], status="error", message=str(error)
                        )
            stretches = [Stretch(files[index], clip) for index, clip in clips.items()]
            judged = self.judge(stretches, policy, compiled=compiled)
            for (index, clip), result in zip(clips.items(), judged, strict=True):
                results[index] = self._or_searched(result, clip, policy)
            return [results[index] for index in indices]

        if workers.jobs is None:
            most_threads = max(WORDS_IN_MEMORY // len(self.vocabulary.words), 1)
            workers = replace(workers, jobs=min(workers.count, most_threads))
        starts = range(0, len(files), batch_size)
        return chain.from_iterable(workers.map(judge_batch, starts, "Recognizing"))

    def _or_searched(self, whole: Result, clip: Clip, policy: Policy) -> Result:
        """If the clip as a whole is no sure word, any that stands out from all of its recording."""
        if whole.confidence >= policy.threshold or not (clip.uncut and self.keywords):
            return whole
        track, search = self.track(clip.uncut), Search(self.keywords)
        proposals = [*search.feed(track.vectors.rows), *search.finish()]
        spans = [(one.first, one.stop) for one in proposals if self.keywords.is_hopeful(one)]
        stretches = [
            self.stretch(whole.file, track, span, track.around(span, whole=True)) for span in spans
        ]
        judged = self.judge(stretches, replace(policy, reject=True))
        words = surest(result for result in judged if result.word)
        return replace(words[0], warnings=whole.warnings) if len(words) == 1 else whole
