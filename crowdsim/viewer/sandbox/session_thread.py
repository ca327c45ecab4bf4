"""Running a session on its own thread, a little ahead of the picture, so that the window never waits."""

import time
import traceback
from collections import deque
from collections.abc import Callable
from queue import Empty, SimpleQueue
from threading import Event, Lock, Thread

from crowdsim.agents.insight import Insight
from crowdsim.base.errors import CrowdsimError
from crowdsim.results.frame import Frame, between
from crowdsim.results.result import Result
from crowdsim.runner.warming import warm_up
from crowdsim.viewer.sandbox.session import Session
from crowdsim.viewer.sandbox.world_warnings import WorldWarnings

Request = Callable[[Session], str | None]

_LEAD = 0.25  # s of real time; enough to hide the step in which everyone plans
_IDLE = 0.004  # s
_FRAME_GAP = 1 / 40  # s of real time between the frames that are handed over
_INSIGHT_SHARE = 0.3  # of the thread's time, at most


class Cancelled(Exception):
    """Ends a long request because the window has closed."""


class SessionThread:
    """The window reads the attributes and the session, but changes the session only through `submit`."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.playing, self.speed = False, 1.0
        self.selected: int | None = None
        self.insight: Insight | None = None
        self.result: Result | None = None
        self.warnings = WorldWarnings()
        self.busy_message = ""  # what a long wait is for
        self.messages: SimpleQueue[tuple[str, bool]] = SimpleQueue()  # text, and whether it is an error
        self.warmed_up, self.stopping = Event(), Event()
        self._requests: SimpleQueue[Request] = SimpleQueue()
        self._submitted = self._completed = 0
        self._frames: deque[Frame] = deque()
        self._clock, self._lock = 0.0, Lock()
        self._insight_for: tuple[int | None, int] | None = None
        self._next_insight_at = 0.0
        self._thread = Thread(target=self._work, name="sandbox", daemon=True)
        self._thread.start()
        Thread(target=self._warm_up, name="compiling", daemon=True).start()

    @property
    def pending(self) -> bool:
        return self._completed < self._submitted

    def submit(self, request: Request) -> None:
        self._submitted += 1
        self._requests.put(request)

    def frame(self, seconds: float) -> Frame | None:
        """What to show after so much more real time."""
        with self._lock:
            frames = self._frames
            if not frames:
                return None
            self._clock = min(self._clock + seconds * self.speed, frames[-1].time)
            while len(frames) > 1 and frames[1].time <= self._clock:
                frames.popleft()
            return between(frames[0], frames[1], self._clock) if len(frames) > 1 else frames[0]

    def stop(self) -> None:
        """Finishes the requests that were made, and any recording."""
        self.stopping.set()
        self._thread.join()

    def _warm_up(self) -> None:
        try:
            warm_up(
                lambda: setattr(
                    self,
                    "busy_message",
                    "Compiling the kernels, once, for a minute or two. You can draw meanwhile.",
                )
            )
        finally:
            self.busy_message = ""
            self.warmed_up.set()

    def _work(self) -> None:
        session = self.session
        while self.pending or not self.stopping.is_set():
            if self.warmed_up.is_set() and not session.kernels_ready:
                session.kernels_ready = True
                self._run_request(Session.restart, jump=True)
            try:
                request = self._requests.get(block=not self._is_behind(), timeout=_IDLE)
            except Empty:
                if self._is_behind():
                    self._run_request(Session.step, jump=False)
            else:
                self._run_request(request, jump=True)
                # After the new frame is handed over, so that an edit does not wait for its warnings.
                self._run_request(self.warnings.check, jump=False)
                self._completed += 1
            self._update_insight()
        self._run_request(Session.stop_recording, jump=False)

    def _is_behind(self) -> bool:
        simulation = self.session.simulation
        # What someone sees is drawn for the newest step, so the picture must not lag it.
        lead = _LEAD * self.speed if self.selected is None else 1e-3
        return bool(
            self.playing and simulation and not simulation.finished and simulation.time < self._clock + lead
        )

    def _run_request(self, request: Request, *, jump: bool) -> None:
        """With `jump`, the picture goes straight to the session's new state."""
        session = self.session
        try:
            if message := request(session):
                self.messages.put((message, False))
        except Cancelled:
            pass
        except CrowdsimError as error:
            self.messages.put((str(error), True))
        except Exception as error:  # the user's drawing must outlive a fault of ours
            traceback.print_exc()
            self.playing = False
            self.messages.put((f"a fault in crowdsim ({error!r}); save your work", True))
        simulation = session.simulation
        self.result = simulation.result() if simulation and simulation.finished else None
        self.playing &= self.result is None
        newest = self._frames[-1].time if self._frames else 0.0
        if jump or not self._is_behind() or session.time - newest >= _FRAME_GAP * self.speed:
            frame = session.frame()
            with self._lock:
                if jump:
                    self._frames.clear()
                    self._clock, self._insight_for, self.insight = frame.time if frame else 0.0, None, None
                self._frames.extend([frame] if frame else [])

    def _update_insight(self) -> None:
        simulation, person = self.session.simulation, self.selected
        moment = (person, simulation.steps if simulation else 0)
        if moment != self._insight_for and (began := time.monotonic()) >= self._next_insight_at:
            self.insight = simulation.insight(person) if simulation and person is not None else None
            self._insight_for, self._next_insight_at = (
                moment,
                began + (time.monotonic() - began) / _INSIGHT_SHARE,
            )
            if simulation and self.insight is None and person == self.selected:
                self.selected = None
