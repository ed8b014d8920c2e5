"""The requests that the page makes, and the function that answers each."""

import json
import os
import threading
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from ..common.errors import InputError
from ..common.plain_data import plain_data
from ..study.schema import StudyTable
from . import opening, solving
from .asking import Draft, Question
from .describing import describe, line_of
from .dividing import Division, divided
from .editing import edited
from .folder import Folder
from .lanes import Lane
from .running import Run, RunRequest
from .saving import ChangedElsewhere, save_study, stamp_of
from .sheets import fitted_sheet, pasted_points

Body = TypeVar("Body", bound=BaseModel)

_STATIC = Path(__file__).with_name("static")
_QUICK = (solving.quick, solving.dragged, solving.mechanism, solving.flow, solving.pressure)
_SLOW = (solving.checked, solving.beta, solving.bounds, solving.trace)
_REPORT_POLICY = "sandbox; default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'self'"


class Choice(BaseModel):
    kind: Literal["file", "example", "template"]
    name: str
    analysis: str | None = None


class Named(BaseModel):
    file: str


class Saving(Named):
    text: str
    stamp: str | None


class Placed(Draft):
    place: str


class Pasted(BaseModel):
    text: str


class Workbench:
    """`first` is what the page opens on. The study itself is in the page and in its file, and never here."""

    def __init__(self, folder: Folder, first: Choice | None, allow_command: bool) -> None:
        self._folder, self._first, self._allow_command = folder, first, allow_command
        self._run: Run | None = None
        self._saving = threading.Lock()

    def app(self, token: str) -> Starlette:
        routes = [
            Route("/api/start", self._start),
            _posted("open", Choice, self.open),
            _posted("study", Draft, self._edit),
            _posted("save", Saving, self._save),
            _posted("stamp", Named, lambda body: {"stamp": stamp_of(self._folder.path(body.file))}),
            _posted("line", Placed, lambda body: {"line": line_of(body.place, body)}),
            _posted("points", Pasted, lambda body: pasted_points(body.text)),
            _posted("divide", Division, divided),
            _posted("history", Named, self._history),
            Route("/api/upload", self._upload, methods=["POST"]),
            Route("/api/fit", _fit, methods=["POST"]),
            *(self._solving(work) for work in (*_QUICK, *_SLOW)),
            Route("/api/run", self._running, methods=["GET", "POST", "DELETE"]),
            Route("/report/{run}", self._report),
            Mount("/", _Modules(directory=_STATIC, html=True)),
        ]
        handlers: dict[Any, Any] = dict.fromkeys((InputError, ValidationError, ChangedElsewhere, OSError), _refused)
        return Starlette(
            routes=[Mount(f"/{token}", routes=routes)], exception_handlers=handlers, lifespan=self._lasting
        )

    def open(self, choice: Choice) -> dict[str, Any]:
        if choice.kind == "file":
            return asdict(opening.open_file(self._folder, choice.name, choice.analysis))
        bundled = opening.open_example if choice.kind == "example" else opening.open_template
        return asdict(bundled(self._folder, choice.name))

    @asynccontextmanager
    async def _lasting(self, _: Starlette) -> AsyncIterator[None]:
        self._quick = Lane(solving.warm_up)
        self._slow = Lane(_give_way)
        try:
            yield
        finally:
            self._quick.close()
            self._slow.close()
            if self._run:
                self._run.cancel()

    def _start(self, _: Request) -> Response:
        first = self._first and self._first.model_dump()
        return _json(
            {"folder": self._folder.root, "first": first, "schema": _schema(), **opening.choices(self._folder)}
        )

    def _edit(self, draft: Draft) -> dict[str, Any]:
        text = edited(draft.text, draft.edits, draft.file) if draft.edits else draft.text
        return describe(self._folder, Draft(file=draft.file, text=text))

    def _save(self, body: Saving) -> dict[str, Any]:
        with self._saving:
            stamp, note = save_study(self._folder.path(body.file), body.text, body.stamp)
        return {"stamp": stamp, "note": note}

    def _history(self, body: Named) -> dict[str, Any]:
        from ..output.tracking.recorder import TrackingError
        from .history import earlier_runs

        try:
            return earlier_runs(self._folder, body.file)
        except TrackingError as error:
            raise InputError("", "", str(error)) from None

    async def _upload(self, request: Request) -> Response:
        name, analysis = request.query_params.get("name", ""), request.query_params.get("analysis")
        opened = await run_in_threadpool(opening.open_upload, self._folder, name, await request.body(), analysis)
        return _json(asdict(opened))

    def _solving(self, work: Callable[[solving.Job], solving.Answer]) -> Route:
        async def endpoint(request: Request) -> Response:
            job = solving.Job(self._folder, Question.model_validate_json(await request.body()), self._allow_command)
            return _json(await (self._quick if work in _QUICK else self._slow).ask(solving.answered, work, job))

        return Route(f"/api/solve/{work.__name__}", endpoint, methods=["POST"])

    async def _running(self, request: Request) -> Response:
        if request.method == "POST":
            wanted = RunRequest.model_validate_json(await request.body())
            if self._run and self._run.is_going:
                raise InputError("", "", "another run is going on; wait for it, or cancel it")
            if self._run:
                self._run.cancel()
            self._run = Run(self._folder, wanted, self._allow_command)
        elif request.method == "DELETE" and self._run:
            self._run.cancel()
        return _json(self._run.status() if self._run else {"state": "none"})

    def _report(self, request: Request) -> Response:
        from ..output.results_folder import REPORT
        from .history import artifact

        if (run := request.path_params["run"]) == "latest":
            report = self._run.report if self._run else None
        else:
            report = path.read_bytes() if (path := artifact(self._folder, run, REPORT)) else None
        if report is None:
            return PlainTextResponse("There is no such report.", 404)
        return HTMLResponse(report, headers={"content-security-policy": _REPORT_POLICY})


class _Modules(StaticFiles):
    """Windows may have .js registered as plain text, which a browser refuses as a module."""

    def file_response(self, full_path: Any, *arguments: Any, **keywords: Any) -> Response:
        response = super().file_response(full_path, *arguments, **keywords)
        if os.fspath(full_path).endswith(".js"):
            response.headers["content-type"] = "text/javascript; charset=utf-8"
        return response


def _posted(name: str, kind: type[Body], answer: Callable[[Body], object]) -> Route:
    async def endpoint(request: Request) -> Response:
        return _json(await run_in_threadpool(answer, kind.model_validate_json(await request.body())))

    return Route(f"/api/{name}", endpoint, methods=["POST"])


async def _fit(request: Request) -> Response:
    return _json(await run_in_threadpool(fitted_sheet, request.query_params.get("name", ""), await request.body()))


def _refused(_: Request, error: Exception) -> Response:
    if isinstance(error, ChangedElsewhere):
        return _json({"message": "The file was changed by another program.", "stamp": error.stamp}, 409)
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        return _json({"message": f"{'.'.join(map(str, first['loc'])) or 'the request'}: {first['msg']}"}, 400)
    return _json({"message": error.strerror if isinstance(error, OSError) and error.strerror else str(error)}, 400)


def _json(data: object, status: int = 200) -> Response:
    return Response(json.dumps(plain_data(data), allow_nan=False), status, media_type="application/json")


def _give_way() -> None:
    """The follow-ups must not slow a drag."""
    with suppress(AttributeError, OSError):
        os.nice(5)


@cache
def _schema() -> dict[str, Any]:
    return StudyTable.model_json_schema()
