"""A session holds one case on the workbench: its draft, its files, and its latest results."""

import asyncio
import io
import ntpath
import os
import secrets
import time
import traceback
import zipfile
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from nicegui import background_tasks

from covercrete import CovercreteError, InputError, front_end
from covercrete_workbench import studies
from covercrete_workbench.draft import Draft, Place, file_places
from covercrete_workbench.engine import Engine, StoppedError
from covercrete_workbench.guards import LARGEST_UPLOAD_BYTES
from covercrete_workbench.studies import Checked, Request, View

_T = TypeVar("_T")
_MOST_UPLOADED_BYTES = 10 * LARGEST_UPLOAD_BYTES
_UNDO_STEPS = 200
_QUIET_SECONDS = 0.5  # after a preview, so that a slider that is still moving starts no full run
_PREVIEW_SECONDS = 1.5  # for which a preview goes on when it is out of date, to show the trend
# The time that a run has to stop by itself. Ending its process would throw away a compilation.
_SECONDS_TO_STOP = 1.5
_SECONDS_TO_STOP_COMPILING = 300.0
_reader = ThreadPoolExecutor(1, "reader")


@dataclass(frozen=True)
class ShownView:
    view: View
    revision: int
    is_preview: bool


class Session:
    """A session calls its `listeners` with what has changed.

    That is "draft", "study", "checked", "status" or "views".
    """

    def __init__(self, engine: Engine, scratch: Path, name: str, folder: Path | None) -> None:
        self.engine, self.name, self.id = engine, name, secrets.token_hex(8)
        self.uploads = scratch / self.id
        self.uploads.mkdir()
        self.folders = (self.uploads, folder) if folder else (self.uploads,)
        self.draft = Draft.from_text("format = 1\n")
        self.earlier: list[Draft] = []
        self.revision, self.checked = 0, Checked()
        self.study: str | None = None  # the tab, which the first check chooses
        self.views: dict[str, ShownView] = {}
        self.unconfirmed_table: str | None = None
        self.asked_for: set[Place] = set()  # fields that the form shows although they are empty
        self.is_live, self.failure = True, ""
        self.progress: tuple[str, float] | None = None
        self.listeners: set[Callable[[str], None]] = set()
        self._latest_update = self._cancellations = self._jobs = 0
        self._last_change: object = None

    def _notify(self, changed: str) -> None:
        for listener in list(self.listeners):
            listener(changed)

    def edit(self, changes: Mapping[Place, Any]) -> None:
        """Change the draft. Consecutive steps of one slider are undone together."""
        is_step = all(isinstance(value, str | float) for value in changes.values())
        self.rewrite(self.draft.changed(changes), tuple(changes) if is_step else None)

    def rewrite(self, draft: Draft, change: object = None) -> None:
        if draft.text != self.draft.text and (change is None or change != self._last_change):
            self.earlier = [*self.earlier[-_UNDO_STEPS:], self.draft]
        self._take(draft, change)

    def undo(self) -> None:
        if self.earlier:
            self._take(self.earlier.pop(), None)

    def _take(self, draft: Draft, change: object) -> None:
        self.draft, self._last_change = draft, change
        self.revision += 1
        self._notify("draft")
        self.update()

    def show(self, study: str) -> None:
        if study != self.study:
            self.study = study
            self._notify("study")
            self.update()

    def run(self) -> None:
        """Solve again from the start, as a file beside the case may have changed."""
        self.revision += 1
        self.update(is_asked=True)

    def cancel(self) -> None:
        self._cancellations += 1
        self._latest_update += 1
        self.is_live = False
        self._notify("status")

    def update(self, is_asked: bool = False) -> None:
        self._latest_update += 1
        background_tasks.create(
            self._check_and_solve(self._latest_update, is_asked or self.is_live)
        )

    @property
    def command(self) -> str:
        """Return the command that the open tab runs: "run", "design" or "fit"."""
        if self.study == "survey" or (self.study != "design" and not self.has_member):
            return "fit"
        return "design" if self.study == "design" or self.lacks_cover else "run"

    @property
    def has_member(self) -> bool:
        return bool({"exposure", "parameters"} & {*self.draft.document}) or not self.has_cores

    @property
    def has_cores(self) -> bool:
        return bool(self.draft[("profiles",)])

    @property
    def lacks_cover(self) -> bool:
        keys = {row["key"] for row in self.checked.inputs}
        steel = ("reinforcement.cover", "reinforcement.face", "reinforcement.groups")
        has_steel = any(key.startswith((*steel, "geometry.bars")) for key in keys)
        is_judged = {"reliability", "partial_factors"} & {*self.draft.document}
        return bool(keys and is_judged and not has_steel and "exposure.1.faces" in keys)

    @property
    def mistakes(self) -> list[str]:
        """Return the draft's mistakes. A case that waits for its first table has none yet."""
        if self.unconfirmed_table and not self.draft.document.keys() - {"format", "title"}:
            return []
        return [self.without_paths(mistake) for mistake in self.checked.mistakes]

    async def mistakes_of(self, draft: Draft) -> list[str]:
        checked = await self.read(partial(studies.check, Request("", draft.document, self.folders)))
        return [self.without_paths(mistake) for mistake in checked.mistakes]

    def without_paths(self, message: str) -> str:
        """Remove the uploads' folder from a message, as the user knows them by name alone."""
        return message.replace(f"{self.uploads.resolve()}{os.sep}", "")

    def _request(self) -> Request:
        revision = f"{self.id} {self.revision}"
        return Request(revision, self.draft.document, self.folders, self.command)

    def _has_work(self) -> bool:
        return {
            "result": self.command == "run",
            "alternatives": self.has_member and bool(self.draft[("sweep",)]),
            "design": self.has_member,
            "survey": self.has_cores,
        }.get(self.study or "", False)

    async def _check_and_solve(self, own: int, solves: bool) -> None:
        def check() -> Checked | None:
            return studies.check(self._request()) if own == self._latest_update else None

        try:
            checked = await self.read(check)
        except Exception as error:  # noqa: BLE001 (the draft must outlive any fault)
            traceback.print_exc()
            checked = Checked((f"{type(error).__name__}: {error}",))
        if checked is None or own != self._latest_update:
            return
        self.checked, self.failure = checked, ""
        if checked.mistakes == () and self.study is None:
            self.study = {"run": "result", "design": "design", "fit": "survey"}[self.command]
            self._notify("study")
        self._notify("checked")
        shown = self.views.get(study := self.study or "")
        is_current = shown and shown.revision == self.revision and not shown.is_preview
        if solves and not (checked.mistakes or is_current) and self._has_work():
            await self._solve(own, study)

    async def _solve(self, own: int, study: str) -> None:
        revision, request = self.revision, self._request()
        request = request if study == "alternatives" else request.without_sweep()
        preview = request.preview() if study == "result" else None
        for one in (preview, request) if preview else (request,):
            is_preview = one is preview
            shown_until = time.monotonic() + (_PREVIEW_SECONDS if is_preview else 0.0)
            view = await self._in_engine(
                partial(studies.view, one),
                lambda end=shown_until: own == self._latest_update or time.monotonic() < end,  # type: ignore[misc]
                lambda: own == self._latest_update,
            )
            if view is None:
                return
            self.views[study] = ShownView(view, revision, is_preview)
            self._notify("views")
            await asyncio.sleep(_QUIET_SECONDS if is_preview else 0.0)

    async def report(self) -> bytes | None:
        """Return the report of the whole case, by the open tab's command, or None if that fails."""
        job = partial(studies.report, self._request())
        return await self._in_engine(job, lambda: True, lambda: True)

    async def _in_engine(
        self,
        job: Callable[[], _T],
        is_still_wanted: Callable[[], bool],
        is_current: Callable[[], bool],
    ) -> _T | None:
        cancellations, has_begun = self._cancellations, False

        def show(task: str, fraction: float) -> None:
            self.progress = task, fraction
            self._notify("status")

        def seconds_to_stop() -> float | None:
            nonlocal has_begun
            is_wanted = is_still_wanted() if has_begun else is_current()
            has_begun = True
            if cancellations != self._cancellations:
                return _SECONDS_TO_STOP
            is_compiling = (self.progress or ("",))[0].startswith("Compiling")
            seconds = _SECONDS_TO_STOP_COMPILING if is_compiling else _SECONDS_TO_STOP
            return None if is_wanted else seconds

        self._jobs += 1
        show(*(self.progress or ("Preparing", 0.0)))
        try:
            return await self.engine.run(job, show, seconds_to_stop)
        except StoppedError:
            return None
        except CovercreteError as error:
            text = self.without_paths("\n".join(studies.plain_lines(error)))
            self.failure = text if is_current() else ""
            return None
        finally:
            self._jobs -= 1
            self.progress = self.progress if self._jobs else None
            self._notify("status")

    async def read(self, work: Callable[[], _T]) -> _T:
        """Run quick work that may read the case's files, on a thread that waits for no solve."""

        def confined() -> _T:
            with front_end.reading_only_from(self.folders):
                return work()

        return await asyncio.get_running_loop().run_in_executor(_reader, confined)

    def store(self, name: str, content: bytes) -> str:
        """Keep an upload, and return the name by which the case can use it."""
        plain = ntpath.basename(name)
        held = sum(file.stat().st_size for file in self.uploads.parent.glob("*/*"))
        if held + len(content) > _MOST_UPLOADED_BYTES:
            raise InputError(f"{plain}: the workbench holds too many files; start it again")
        try:
            (self.uploads / plain).write_bytes(content)
        except (OSError, ValueError):
            raise InputError(f'"{name}" cannot be kept; rename it, or make room') from None
        return plain

    def adopt(self, draft: Draft) -> Draft:
        """Return the draft with each path that ends in the name of an upload cut to that name."""
        names = {place: ntpath.basename(draft[place]) for place in file_places(draft.document)}
        held = {file.name for file in self.uploads.iterdir()}
        changes = {p: name for p, name in names.items() if name in held and name != draft[p]}
        return draft.changed(changes) if changes else draft

    def archive(self) -> bytes:
        """Return a zip file of the case with its uploads beside it."""
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(f"{self.name}.toml", self.draft.text)
            for file in sorted(self.uploads.iterdir()):
                if file.name != f"{self.name}.toml":
                    archive.write(file, file.name)
        return content.getvalue()


@dataclass
class Workbench:
    """A workbench holds the sessions of one server, so a reloaded page finds its own again."""

    engine: Engine
    scratch: Path

    def __post_init__(self) -> None:
        self.sessions: dict[str, Session] = {}

    def open(self, name: str, draft: Draft | None = None, folder: Path | None = None) -> Session:
        session = Session(self.engine, self.scratch, name, folder)
        session.draft = draft or session.draft
        self.sessions[session.id] = session
        return session

    def open_example(self, name: str) -> Session:
        """Open a shipped case, with copies of its files as uploads."""
        path = front_end.example_files()[name]
        session = self.open(name)
        draft = Draft.from_text(front_end.case_text(path))
        for place in file_places(draft.document):
            session.store(draft[place], (path.parent / draft[place]).read_bytes())
        session.draft = session.adopt(draft)
        return session
