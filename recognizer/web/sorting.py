"""The routes that sort what a model has heard."""

import io

from fastapi import APIRouter, Request, Response

from recognizer.audio.decode import read
from recognizer.web import schemas
from recognizer.web.ranges import ranged
from recognizer.web.sorter import Sorter
from recognizer.web.waveform import waveform_svg


def routes(sorter: Sorter) -> APIRouter:
    router = APIRouter(prefix="/api/heard", tags=["sorting"])

    @router.get("")
    def sounds() -> list[schemas.HeardSound]:
        """Newest first. A sound whose take has been removed counts as thrown away."""
        with sorter.folder.lock:
            entries, kept = sorter.entries(), sorter.kept()
            renamed = sorter.renamed(entry.hearing for entry in entries.values())
        described = []
        for id, (hearing, state, _, is_scrap, _) in entries.items():
            take = kept.get(hearing)
            described.append(
                schemas.HeardSound(
                    id=id,
                    **renamed[hearing]._asdict(),
                    scrap=is_scrap,
                    state="thrown_away" if state == "kept" and not take else state,
                    kept_as=take.word if take else None,
                )
            )
        return described

    @router.put("")
    def keep(id: str, word: str) -> None:
        """Keep it as a take of a word, or of `_unknown_`. Any earlier take of it moves."""
        sorter.keep(id, word)

    @router.delete("")
    def throw_away(id: str) -> None:
        """This can be undone or changed too."""
        sorter.throw_away(id)

    @router.post("/restore")
    def unsort(id: str) -> None:
        """Undo its sorting, and take back any take that was made of it."""
        sorter.unsort(id)

    @router.get("/audio", response_class=Response)
    def audio(request: Request, id: str) -> Response:
        """A sound as WAV."""
        return ranged(sorter.find(id).content, "audio/wav", request.headers.get("range"))

    @router.get("/waveform", response_class=Response)
    def waveform(id: str) -> Response:
        """A sound as SVG."""
        sound = read(io.BytesIO(sorter.find(id).content))
        return Response(waveform_svg(sound.samples), media_type="image/svg+xml")

    return router
