"""The routes that keep the corpus: words, and their takes."""

from collections import Counter
from pathlib import Path

from fastapi import APIRouter, Request, Response, WebSocket
from starlette.concurrency import run_in_threadpool

from recognizer.audio import wav
from recognizer.audio.decode import read
from recognizer.corpus.recordings import is_special
from recognizer.corpus.writing import word_in
from recognizer.web import schemas, websocket
from recognizer.web.following import Findings, shared_sounds
from recognizer.web.ranges import ranged
from recognizer.web.recognizing import AUDIO_BODY, audio_in
from recognizer.web.recorder import Recorder, cut_file, keep_whole
from recognizer.web.trainer import Trainer
from recognizer.web.waveform import waveform_svg


def routes(trainer: Trainer) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["teaching"])
    folder = trainer.folder

    @router.get("/corpus")
    def corpus() -> schemas.Corpus:
        """The words and their takes. Things to ignore are the takes of `_unknown_`."""
        with folder.lock:
            takes, removed = folder.by_word(), folder.removed()
        doubts, shared = Findings(trainer.record, takes).doubts(), shared_sounds(takes)
        words = []
        for word, own in takes.items():
            described = _described(own, dict.fromkeys(own, word))
            for take in described:
                take.doubt, take.also_under = doubts.get(take.id), shared.get(take.id, [])
            words.append(schemas.Word(word=word, ignored=is_special(word), takes=described))
        if any(takes.values()):
            trainer.warm_up()
        return schemas.Corpus(
            folder=str(folder.root),
            words=words,
            removed=_described(removed, {id: folder.bins.word_of(id) for id in removed}),
            removed_words=folder.removed_words(),
        )

    @router.post("/words")
    def add_word(word: str) -> str:
        """Make a word's folder, unless it is there. Gives the word as it is spelled there."""
        return word_in(folder.add_word(word))

    @router.put("/words")
    def rename_word(word: str, to: str) -> str:
        """Gives the new name, tidied. A trained model keeps the old one."""
        with folder.lock:
            name = folder.rename_word(word, to)
            trainer.sorter.follow_renaming(word, name)
        return name

    @router.post("/words/restore")
    def restore_word(word: str) -> None:
        """Bring back a removed word, with the takes that it had then."""
        folder.restore_word(word)

    @router.delete("/words")
    def remove_word(word: str) -> None:
        """Its takes can be brought back."""
        folder.remove_word(word)

    @router.websocket("/record")
    async def record(socket: WebSocket, word: str, rate: int) -> None:
        trainer.warm_up()
        await websocket.serve(socket, lambda: Recorder(folder, word, rate))

    @router.post("/takes", openapi_extra=AUDIO_BODY)
    async def add_takes(request: Request, word: str, cut: bool = True) -> schemas.Cut:
        """Cut takes from a recording of the word, said with pauses. Or keep it whole, as one."""
        add = cut_file if cut else keep_whole
        fates = Counter(await run_in_threadpool(add, folder, word, await audio_in(request)))
        trainer.warm_up()
        return schemas.Cut(
            saved=fates["saved"], clipped=fates["clipped"], duplicates=fates["duplicate"]
        )

    @router.delete("/takes")
    def remove_take(id: str) -> str:
        """Gives the id by which it can be brought back."""
        return folder.remove(id)

    @router.post("/takes/restore")
    def restore_take(id: str) -> None:
        """Bring back a removed take, unless its word has that sound again."""
        folder.restore(id)

    @router.get("/takes/audio", response_class=Response)
    def audio(request: Request, id: str, removed: bool = False) -> Response:
        """A take as WAV."""
        sound = read(folder.find(id, removed=removed))
        content = wav.encode(sound.samples, sound.rate)
        return ranged(content, "audio/wav", request.headers.get("range"))

    @router.get("/takes/waveform", response_class=Response)
    def waveform(id: str, removed: bool = False) -> Response:
        """A take as SVG."""
        sound = read(folder.find(id, removed=removed))
        return Response(waveform_svg(sound.samples), media_type="image/svg+xml")

    return router


def _described(takes: dict[str, Path], words: dict[str, str]) -> list[schemas.Take]:
    described = []
    for id, path in takes.items():
        try:
            version = str(path.stat().st_mtime_ns)
        except OSError:  # It has just been removed.
            continue
        described.append(schemas.Take(id=id, word=words[id], version=version))
    return described
