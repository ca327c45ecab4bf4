"""Handing out people in the order in which their time comes."""

import numpy as np

from crowdsim.base.arrays import Floats, Ints


class Timetable:
    def __init__(self, who: Ints, times: Floats) -> None:
        """`times` has a row for everyone; only those in `who` are handed out."""
        self._who = who[np.argsort(times[who], kind="stable")].astype(np.int32)
        self._times = times[self._who]

    @property
    def waiting(self) -> Ints:
        return self._who

    def due_before(self, time: float) -> Ints:
        """Those not yet handed out whose time is before the given one."""
        count = int(np.searchsorted(self._times, time)) if len(self._who) else 0
        due, self._who, self._times = self._who[:count], self._who[count:], self._times[count:]
        return due
