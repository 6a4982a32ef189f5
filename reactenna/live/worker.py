"""The one thread that computes for the live page.

It answers requests in their order, and drops any that a newer one has made stale. The slow parts of the page, which
are the fine sphere, the bound and the graphs against frequency, are worked out only while no request is waiting.
"""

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
from reactenna.live.opening import OpenedStudy, opened
from reactenna.live.requests import AimRequest, Hold, Measured, Release, Request, View
from reactenna.live.session import Session
from reactenna.pipeline.stages import geometry
from reactenna.report.scene import antenna_scene

# The slow parts begin only after this long without a request, so that they do not hold up a drag.
_IDLE_SECONDS = 0.3
# Progress is reported no more often than this.
_PROGRESS_INTERVAL_SECONDS = 0.2
# The server's thread needs the interpreter to send a frame, and gets it for this long before the sphere is begun.
_SENDING_SECONDS = 0.003
_MOST_WAITING_REQUESTS = 100
# What the progress bar says for the requests that are always slow, and for all others.
_SLOW_ACTIVITIES = {"search": "Searching", "verify": "Re-simulating", "save": "Saving"}
_QUICK_ACTIVITY = "Designing"
# The id of a message that answers no request.
_UNASKED = 0


class _Overtaken(BaseException):
    """Ends work on a slow part because a request has come. It is no `Exception`, so nothing takes it for a fault."""


class Worker:
    """Holds the session, and answers the page's requests.

    `send` takes the type of a message and its data, and must be safe to call from any thread.
    """

    # These two exist once the study has been opened.
    _session: Session
    _real_array: ra.Array

    def __init__(self, source: OpenedStudy, send: Callable[[str, Data], None]) -> None:
        self.source = source
        self.send = send
        self._waiting: deque[Request] = deque()
        self._arrival = Condition()
        self._pinned: Session | None = None
        # The slow parts that are still to be sent for the present design, by the type of their message.
        self._slow_parts: dict[str, Callable[[Session], Data]] = {}
        self._last_progress_time = 0.0

    @property
    def _is_open(self) -> bool:
        """Whether there is a session, which is so from the first frame on."""
        return hasattr(self, "_session")

    def ask(self, request: Request) -> None:
        """Queue a request, in place of the last one if it makes that stale. The server's thread calls this."""
        with self._arrival:
            if self._waiting and request.makes_stale(self._waiting[-1]):
                self._waiting.pop()
            if len(self._waiting) >= _MOST_WAITING_REQUESTS:
                raise ra.InputError("Too many requests are waiting. Let them finish.")
            self._waiting.append(request)
            self._arrival.notify()

    def _next_request(self, timeout: float | None) -> Request | None:
        """Return the oldest request, or None if none comes in `timeout` seconds. With no timeout, wait for one."""
        with self._arrival:
            if not self._arrival.wait_for(lambda: self._waiting, timeout):
                return None
            return self._waiting.popleft()

    @contextmanager
    def _showing_progress(self, activity: str) -> Iterator[None]:
        """Show the progress of the work within on the page, and take the bar away at its end."""

        def report(share: float, note: str) -> None:
            if time.monotonic() - self._last_progress_time > _PROGRESS_INTERVAL_SECONDS:
                self._last_progress_time = time.monotonic()
                self.send("progress", {"share": share, "text": f"{activity}: {note}" if note else activity})

        self._last_progress_time = time.monotonic()
        # Quick work gets a bar only if it turns out to be slow, or the bar would flicker in a drag.
        if activity != _QUICK_ACTIVITY:
            self.send("progress", {"share": None, "text": activity})
        try:
            with listening(report):
                yield
        finally:
            self.send("progress", {"share": None, "text": ""})

    @contextmanager
    def _refusing_on_error(self, request_id: int) -> Iterator[None]:
        """Send any error of the work within to the page, as the refusal of this request, and carry on."""
        try:
            yield
        except ra.ReactennaError as error:
            self.send("refusal", {"id": request_id, "text": str(error)})
        except OSError as error:
            self.send("refusal", {"id": request_id, "text": f"{error.filename}: {error.strerror}. Put that right."})
        except Exception as error:
            logging.getLogger(__name__).exception("A fault in reactenna")
            text = f"A fault in reactenna ({error!r}). The design is as it was."
            self.send("refusal", {"id": request_id, "text": text})

    def _show(self, session: Session, request_id: int) -> None:
        """Send a session's frame and coarse sphere, make it the present one, and queue the slow parts that it needs."""
        is_new_design = not self._is_open or session.design is not self._session.design
        needs_band = is_new_design or session.goal_index != self._session.goal_index
        # The frame is made first, so that a session that cannot be shown does not become the present one.
        frame = frames.frame(session, self._pinned)
        self.send("frame", frame | {"id": request_id, "is_new": is_new_design, "is_last": not self._waiting})
        self._session = session

        # The fine sphere goes to the front of the queue.
        self._slow_parts = {"sphere": partial(frames.sphere, is_fine=True)} | self._slow_parts
        if is_new_design:
            self._slow_parts["bound"] = frames.bound
        if needs_band:
            self._slow_parts["band"] = frames.band

        time.sleep(_SENDING_SECONDS)
        self.send("sphere", frames.sphere(session, is_fine=False))

    def _answer(self, request: Request) -> None:
        """Do what a request asks, and send the result."""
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
            self.send("verdict", building.verified(self._real_array, session))
        elif request.do == "save":
            self.send("verdict", building.saved(self.source, self._real_array, session))
        elif request.do == "search":
            self._show(session.searched(), request.id)
        else:
            self._pinned = session if request.do == "pin" else None
            self._show(session, request.id)

    def _send_a_slow_part(self) -> None:
        """Work out and send the first of the slow parts. If a request overtakes it, it stays in the queue."""

        def give_way(share: float, note: str) -> None:
            if self._waiting:
                raise _Overtaken

        message_type, make_data = next(iter(self._slow_parts.items()))
        with suppress(_Overtaken):
            with self._refusing_on_error(_UNASKED), listening(give_way):
                self.send(message_type, make_data(self._session))
            del self._slow_parts[message_type]

    def _open(self) -> None:
        """Send the antenna's shape, which needs no solution, and then the first design."""
        study = self.source.study
        antenna = antenna_scene(geometry.run(study, {}))
        goals = [goal.name or goal.kind for goal in study.keyed_goals.values()]
        self.send("study", {"name": study.name, "notes": list(self.source.notes), "antenna": antenna, "goals": goals})
        with self._showing_progress("Solving the antenna and designing its loads"):
            self._real_array, live_array, design = opened(self.source)
            self._show(Session.of(live_array, design), _UNASKED)

    def run(self) -> None:
        """Open the study, and then answer requests for ever. This returns only if the study cannot be opened."""
        with one_thread(), warnings.catch_warnings(action="ignore"):
            with self._refusing_on_error(_UNASKED):
                self._open()
            if not self._is_open:
                return
            idle_seconds = _IDLE_SECONDS
            while True:
                request = self._next_request(idle_seconds if self._slow_parts else None)
                if request is None:
                    self._send_a_slow_part()
                    # The user has paused, so the next slow part can follow at once.
                    idle_seconds = 0
                else:
                    activity = _SLOW_ACTIVITIES.get(request.do, _QUICK_ACTIVITY)
                    with self._refusing_on_error(request.id), self._showing_progress(activity):
                        self._answer(request)
                    idle_seconds = _IDLE_SECONDS
