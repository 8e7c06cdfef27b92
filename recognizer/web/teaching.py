"""The routes that keep the corpus: words, and their takes."""

from pathlib import Path

from fastapi import APIRouter, Request, Response, WebSocket
from starlette.concurrency import run_in_threadpool

from recognizer.audio import wav
from recognizer.audio.decode import read
from recognizer.corpus.recordings import is_special
from recognizer.web import schemas, streams
from recognizer.web.recognizing import AUDIO_BODY, audio_in
from recognizer.web.recorder import Recorder, cut_file
from recognizer.web.shelf import Shelf, word_of
from recognizer.web.waveform import waveform_svg


def routes(shelf: Shelf) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["teaching"])

    @router.get("/corpus")
    def corpus() -> schemas.Corpus:
        """The words and their takes. Things to ignore are the takes of `_unknown_`."""
        words = {
            word: schemas.Word(word=word, ignored=is_special(word), takes=[])
            for word in shelf.words()
        }
        for take in _described(shelf.takes()):
            if take.word in words:
                words[take.word].takes.append(take)
        removed = _described(shelf.removed())
        return schemas.Corpus(folder=str(shelf.root), words=list(words.values()), removed=removed)

    @router.post("/words")
    def add_word(word: str) -> str:
        """Make a word's folder, unless it is there. Gives the word as it is spelled there."""
        return shelf.add_word(word).name

    @router.delete("/words")
    def remove_word(word: str) -> None:
        """Its takes can be brought back."""
        shelf.remove_word(word)

    @router.websocket("/record")
    async def record(socket: WebSocket, word: str, rate: int) -> None:
        await streams.serve(socket, lambda: Recorder(shelf, word, rate))

    @router.post("/takes", openapi_extra=AUDIO_BODY)
    async def add_takes(request: Request, word: str) -> schemas.Cut:
        """Cut takes from a recording of the word, said with pauses."""
        attempts = await run_in_threadpool(cut_file, shelf, word, await audio_in(request))
        saved = sum(attempt.saved for attempt in attempts)
        return schemas.Cut(saved=saved, clipped=len(attempts) - saved)

    @router.delete("/takes")
    def remove_take(id: str) -> None:
        """It can be brought back."""
        shelf.remove(id)

    @router.post("/takes/restore")
    def restore_take(id: str) -> None:
        """Bring back a removed take."""
        shelf.restore(id)

    @router.get("/takes/audio", response_class=Response)
    def audio(id: str, removed: bool = False) -> Response:
        """A take as WAV."""
        sound = read(shelf.find(id, removed=removed))
        return Response(wav.encode(sound.samples, sound.rate), media_type="audio/wav")

    @router.get("/takes/waveform", response_class=Response)
    def waveform(id: str, removed: bool = False) -> Response:
        """A take as SVG."""
        sound = read(shelf.find(id, removed=removed))
        return Response(waveform_svg(sound.samples), media_type="image/svg+xml")

    return router


def _described(takes: dict[str, Path]) -> list[schemas.Take]:
    described = []
    for id, path in takes.items():
        try:
            version = str(path.stat().st_mtime_ns)
        except OSError:  # It has just been removed.
            continue
        described.append(schemas.Take(id=id, word=word_of(id), version=version))
    return described
