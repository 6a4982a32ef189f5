"""The one thread that computes. It drops stale requests, and does the slow parts while there are none."""

import logging
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from threading import Condition

import reactenna as ra
from reactenna.basics.progress import listening
from reactenna.basics.threads import one_thread
from reactenna.live import building, frames
from reactenna.live.frames import Data
from reactenna.live.opening import Source, opened
from reactenna.live.requests import AimRequest, Hold, Measured, Release, Request, View
from reactenna.live.session import Session
from reactenna.pipeline.stages import geometry
from reactenna.report.scene import antenna_scene

_RESTS_AFTER, _BETWEEN_NEWS, _FOR_SENDING = 0.3, 0.2, 0.003
_MOST_WAITING = 100
_DOING = {"search": "Searching", "verify": "Re-simulating", "save": "Saving"}


class _Overtaken(BaseException):
    """A request has come, and work that nobody asked for must end."""


class Worker:
    """`send` takes the type of a message and its data, and may be called from any thread."""

    def __init__(self, source: Source, send: Callable[[str, Data], None]) -> None:
        self.source, self.send = source, send
        self._waiting, self._arrival = deque[Request](), Condition()
        self._pinned: Session | None = None
        # What is still to be shown for the present design, by the type of its message.
        self._owed: dict[str, Callable[[Session], Data]] = {}
        self._told = 0.0

    def ask(self, request: Request) -> None:
        with self._arrival:
            if self._waiting and request.makes_stale(self._waiting[-1]):
                self._waiting.pop()
            if len(self._waiting) >= _MOST_WAITING:
                raise ra.InputError("Too many requests are waiting. Let them finish.")
            self._waiting.append(request)
            self._arrival.notify()

    def _next(self, patience: float | None) -> Request | None:
        with self._arrival:
            return self._waiting.popleft() if self._arrival.wait_for(lambda: self._waiting, patience) else None

    @contextmanager
    def _busy(self, doing: str) -> Iterator[None]:
        def tell(share: float, note: str) -> None:
            if time.monotonic() - self._told > _BETWEEN_NEWS:
                self._told = time.monotonic()
                self.send("progress", {"share": share, "text": f"{doing}: {note}" if note else doing})

        self._told = time.monotonic()
        if doing != "Designing":
            self.send("progress", {"share": None, "text": doing})
        try:
            with listening(tell):
                yield
        finally:
            self.send("progress", {"share": None, "text": ""})

    @contextmanager
    def _refusing(self, number: int) -> Iterator[None]:
        try:
            yield
        except ra.ReactennaError as error:
            self.send("refusal", {"id": number, "text": str(error)})
        except OSError as error:
            self.send("refusal", {"id": number, "text": f"{error.filename}: {error.strerror}. Put that right."})
        except Exception as error:
            logging.getLogger(__name__).exception("A fault in reactenna")
            self.send("refusal", {"id": number, "text": f"A fault in reactenna ({error!r}). The design is as it was."})

    def _show(self, session: Session, number: int) -> None:
        before = getattr(self, "_session", None)
        is_new = before is None or session.design is not before.design
        self.send(
            "frame",
            frames.frame(session, self._pinned) | {"id": number, "is_new": is_new, "is_last": not self._waiting},
        )
        self._session, self._owed = session, {"sphere": partial(frames.sphere, is_fine=True)} | self._owed
        if is_new:
            self._owed["bound"] = frames.bound
        if is_new or (before and session.shown != before.shown):
            self._owed["band"] = frames.band
        # The server's thread needs the interpreter to send the frame, which the sphere would keep from it.
        time.sleep(_FOR_SENDING)
        self.send("sphere", frames.sphere(session, is_fine=False))

    def _answer(self, request: Request) -> None:
        session = self._session
        if isinstance(request, Measured):
            self.send("measured", frames.measured(session, request))
        elif isinstance(request, AimRequest):
            self._show(session.aimed(request), request.id)
        elif isinstance(request, Hold):
            self._show(session.held(request), request.id)
        elif isinstance(request, Release):
            self._show(session.released(request.port), request.id)
        elif isinstance(request, View):
            self._show(session.viewing(request), request.id)
        elif request.do == "verify":
            self.send("verdict", building.verified(self._real, session))
        elif request.do == "save":
            self.send("verdict", building.saved(self.source, self._real, session))
        else:
            self._pinned = {"pin": session, "unpin": None}.get(request.do, self._pinned)
            self._show(session.searched() if request.do == "search" else session, request.id)

    def _pay(self) -> None:
        """Send one of the parts that are owed, unless a request overtakes it."""

        def give_way(share: float, note: str) -> None:
            if self._waiting:
                raise _Overtaken

        name = next(iter(self._owed))
        with suppress(_Overtaken):
            with self._refusing(0), listening(give_way):
                self.send(name, self._owed[name](self._session))
            del self._owed[name]

    def _open(self) -> None:
        study = self.source.study
        antenna = antenna_scene(geometry.run(study, {}))
        goals = [goal.name or goal.kind for goal in study.keyed_goals.values()]
        self.send("study", {"name": study.name, "notes": list(self.source.notes), "antenna": antenna, "goals": goals})
        with self._busy("Solving the antenna and designing its loads"):
            self._real, array, design = opened(self.source)
            self._show(Session.of(array, design), 0)

    def run(self) -> None:
        """Never returns, unless the antenna cannot be solved."""
        with one_thread(), warnings.catch_warnings(action="ignore"):
            with self._refusing(0):
                self._open()
            patience: float | None = _RESTS_AFTER
            while hasattr(self, "_session"):
                if request := self._next(patience if self._owed else None):
                    with self._refusing(request.id), self._busy(_DOING.get(request.do, "Designing")):
                        self._answer(request)
                else:
                    self._pay()
                patience = _RESTS_AFTER if request else 0
