"""The routes that keep the corpus: words, and their takes."""

from collections import Counter
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response, WebSocket
from starlette.concurrency import run_in_threadpool

from recognizer.audio import wav
from recognizer.audio.decode import read
from recognizer.corpus.recordings import is_special
from recognizer.corpus.writing import word_in
from recognizer.web import schemas, websocket
from recognizer.web.following import Findings, shared_sounds
from recognizer.web.ranges import ranged
from recognizer.web.recognizing import AUDIO_BODY, audio_in
from recognizer.web.recorder import Recorder, cut_file, save
from recognizer.web.removed import listed_in, word_of
from recognizer.web.renamings import renamings_in
from recognizer.web.take_files import top_of
from recognizer.web.trainer import Trainer
from recognizer.web.waveform import waveform_svg

AsOf = Annotated[int | None, Query(ge=0, description="The `renamings` at the time of that name.")]


def routes(trainer: Trainer) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["teaching"])
    folder = trainer.folder

    @router.get("/corpus")
    def corpus() -> schemas.Corpus:
        """The words and their takes. Things to ignore are the takes of `_unknown_`."""
        with folder.lock:
            takes, closed = folder.by_word(), folder.bins.closed_bins()
            removed_words = list(map(_removed_word, closed.values()))
            removed = {id: p for id, p in folder.removed().items() if top_of(id) not in closed}
            owners = {id: word_of(folder.bins.root / top_of(id)) for id in removed}
            renamings = len(renamings_in(folder.root))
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
            removed=_described(removed, owners),
            removed_words=removed_words,
            renamings=renamings,
        )

    @router.post("/words")
    def add_word(word: str) -> str:
        """Make a word's folder, unless it is there. Gives the word as it is spelled there."""
        return word_in(folder.add_word(word))

    @router.put("/words")
    def rename_word(word: str, to: str) -> str:
        """Gives the new name, tidied. A trained model keeps the old one."""
        return folder.rename_word(word, to)

    @router.post("/words/restore")
    def restore_word(id: str) -> str:
        """Bring back a removed word. Gives its name, which has a number if its own is in use."""
        return folder.restore_word(id)

    @router.delete("/words")
    def remove_word(word: str) -> schemas.RemovedWord:
        """It can be brought back."""
        with folder.lock:
            return _removed_word(folder.remove_word(word))

    @router.websocket("/record")
    async def record(socket: WebSocket, word: str, rate: int) -> None:
        trainer.warm_up()
        await websocket.serve(socket, lambda: Recorder(folder, word, rate))

    @router.post("/takes", openapi_extra=AUDIO_BODY)
    async def add_takes(request: Request, word: str, as_of: AsOf = None) -> schemas.Cut:
        """Cut takes from a recording of the word, said with pauses."""
        as_of = len(renamings_in(folder.root)) if as_of is None else as_of
        sounds = await run_in_threadpool(cut_file, word, await audio_in(request))
        fates = Counter(await run_in_threadpool(save, folder, word, as_of, sounds))
        trainer.warm_up()
        return schemas.Cut(
            saved=fates["saved"], clipped=fates["clipped"], duplicates=fates["duplicate"]
        )

    @router.delete("/takes")
    def remove_take(id: str) -> str:
        """Gives the id by which it can be brought back."""
        return folder.remove(id)

    @router.post("/takes/restore")
    def restore_take(id: str) -> str:
        """Bring back a removed take, unless its word has that sound again. Gives the word."""
        return folder.restore(id)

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


def _removed_word(bin: Path) -> schemas.RemovedWord:
    return schemas.RemovedWord(id=bin.name, word=word_of(bin), takes=len(listed_in(bin)))


def _described(takes: dict[str, Path], words: dict[str, str]) -> list[schemas.Take]:
    described = []
    for id, path in takes.items():
        try:
            version = str(path.stat().st_mtime_ns)
        except OSError:  # It has just been removed.
            continue
        described.append(schemas.Take(id=id, word=words[id], version=version))
    return described
