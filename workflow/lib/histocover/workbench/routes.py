"""The requests that the page makes. None of them carries a path: maps and pictures go by name."""

import math
import secrets
import threading
from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, Field, TypeAdapter, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from histocover.errors import HistocoverError, describe
from histocover.files import plain
from histocover.raster.blocks import Window
from histocover.workbench import replies
from histocover.workbench.edits import Edit
from histocover.workbench.edits.base import Place
from histocover.workbench.imagery import published_codes
from histocover.workbench.last_run import MapTiles
from histocover.workbench.next_place import most_instructive, typical_of
from histocover.workbench.page import page_text
from histocover.workbench.replies import Json
from histocover.workbench.session import Session

_MOST_VIEW_PIXELS = 4_000_000
_PAGE_POLICY = (
    "default-src 'none'; script-src 'nonce-{}'; style-src 'unsafe-inline'; img-src data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# The report then has an origin of its own, from which no request is answered.
_REPORT_POLICY = "sandbox allow-scripts allow-downloads allow-modals; frame-ancestors 'none'"


class View(BaseModel):
    """Every `step`th row and column of a box."""

    map: str
    box: tuple[Place, Place, Place, Place]
    step: Annotated[int, Field(ge=1, le=10**5)]
    picture: str = ""
    period: Annotated[int, Field(ge=0)] = 0
    cluster: Annotated[int, Field(ge=0, le=255)] = 0


class Pixel(BaseModel):
    map: str
    row: Place
    column: Place


class NextPlace(BaseModel):
    """With a class's name, a typical place of it; else the place that would teach the most."""

    map: str
    name: str = ""
    skipped: Annotated[list[tuple[Place, Place]], Field(max_length=2000)] = []


class Since(BaseModel):
    version: int = -1


class Undo(BaseModel):
    """Or redo."""

    steps: Literal[-1, 1]
    version: int


class Routes:
    def __init__(self, session: Session) -> None:
        self._session = session
        # One at a time, which bounds the memory however many tabs ask.
        self._mapping, self._picturing = threading.Lock(), threading.Lock()

    def app(self) -> Starlette:
        actions: dict[str, tuple[Any, Callable[[Any], Json | Response]]] = {
            "facts": (Since, lambda _: replies.facts(self._session.bench)),
            "state": (Since, self.state),
            "edit": (Edit, self.edit),
            "move": (Undo, self.move),
            "save": (Since, self.save),
            "picture": (View, self.picture),
            "preview": (View, self.preview),
            "result": (View, self.result),
            "parts": (View, self.parts),
            "pixel": (Pixel, self.pixel),
            "next": (NextPlace, self.next_place),
        }
        posted = [
            Route(f"/{name}", _endpoint(kind, action), methods=["POST"])
            for name, (kind, action) in actions.items()
        ]
        return Starlette(routes=[Route("/", _page), Route("/report", self.report), *posted])

    def report(self, request: Request) -> Response:
        path = self._session.bench.run.output / "report.html"
        if not path.is_file():
            return PlainTextResponse("There is no report. Save and run to make one.", 404)
        return HTMLResponse(path.read_bytes(), headers={"Content-Security-Policy": _REPORT_POLICY})

    def state(self, since: Since) -> Json:
        """The progress of the run, and all else if it has changed."""
        session = self._session
        with session.lock:
            session.notice_changes()
            changed = replies.state(session) if since.version != session.version else {}
            return {**changed, "progress": plain(session.runner.progress)}

    def edit(self, edit: Edit) -> Json:
        self._session.edit(edit)
        return self.state(Since())

    def move(self, asked: Undo) -> Json:
        self._session.move(asked.steps, asked.version)
        return self.state(Since())

    def save(self, _: Since) -> Json:
        self._session.save_and_run()
        return self.state(Since())

    def picture(self, view: View) -> Response:
        (tiles, window), imagery = self._checked(view), self._session.bench.imagery
        with self._picturing:
            content = imagery.picture(tiles, view.picture, view.period, window, view.step)
        return Response(content, media_type="image/png" if content[1:4] == b"PNG" else "image/jpeg")

    def preview(self, view: View) -> Json:
        session, (tiles, window) = self._session, self._checked(view)
        with self._mapping:
            return replies.previewed(
                session.bench.preview(session.journal.draft, tiles, window, view.step)
            )

    def result(self, view: View) -> Json:
        with self._mapping:
            codes = published_codes(*self._checked(view), view.step)
        return replies.codes(codes, self._session.bench.run.summary["legend"])

    def parts(self, view: View) -> Json:
        with self._mapping:
            subclusters = self._session.bench.preview.subclusters_of(
                view.cluster, *self._checked(view), view.step
            )
        return replies.codes(subclusters, [])

    def pixel(self, asked: Pixel) -> Json:
        bench = self._session.bench
        return replies.pixel(bench, bench.run.tiles(asked.map), asked.row, asked.column)

    def next_place(self, asked: NextPlace) -> Json:
        bench, draft = self._session.bench, self._session.journal.draft
        labelled = [] if asked.name else [point.place for point in draft.labels.points]
        visited = np.array([*labelled, *asked.skipped], np.int64).reshape(-1, 2)
        with self._mapping:
            pool = bench.trainer.pool(bench.run.tiles(asked.map))
            if asked.name:
                place = typical_of(pool, draft, asked.name, visited)
            else:
                training = bench.trainer.fit(draft.labels)
                place = most_instructive(pool, training.classifier if training else None, visited)
        return {"place": None if place is None else place.tolist()}

    def prepare(self) -> None:
        """Do ahead what the first Next and the first taught view would wait for."""
        bench = self._session.bench
        bench.trainer.pool(bench.run.tiles()).subclusters  # noqa: B018

    def _checked(self, view: View) -> tuple[MapTiles, Window]:
        tiles, window = self._session.bench.run.tiles(view.map), Window(*view.box)
        pixels = math.prod(-(-side // view.step) for side in window.shape)
        if window.overlap(tiles.window) != window or not 0 < pixels <= _MOST_VIEW_PIXELS:
            raise HistocoverError("That view is too large, or lies outside the map.")
        return tiles, window


def _endpoint(kind: Any, action: Callable[[Any], Json | Response]) -> Callable[[Request], Any]:
    adapter = TypeAdapter(kind)

    async def endpoint(request: Request) -> Response:
        try:
            reply = await run_in_threadpool(action, adapter.validate_json(await request.body()))
        except ValidationError as error:
            problem = error.errors()[0]["msg"].removeprefix("Value error, ")
            return PlainTextResponse(f"{problem}.", 400)
        except (HistocoverError, OSError) as error:
            return PlainTextResponse(describe(error), 400)
        return reply if isinstance(reply, Response) else JSONResponse(reply)

    return endpoint


def _page(request: Request) -> Response:
    nonce = secrets.token_urlsafe()
    policy = {"Content-Security-Policy": _PAGE_POLICY.format(nonce)}
    return HTMLResponse(page_text(nonce), headers=policy)
