"""Judging the position signal against what the motor was told. No input or output here."""

from __future__ import annotations

import math
from collections import deque

from coiltest.model.errors import RunStopped

# Shares of the coil's range.
DRIFT = 0.015  # movement that nobody asked for
PROGRESS = 0.005  # the least that counts as moving
END_ZONE = 0.06  # where an end switch, or standing still, is the end of travel
JUMP = 0.1  # on top of what the motor can do: the signal is broken
SPEED_BASE = 0.02

COAST_S = 1.5  # overrun and a slow transmitter
STALL_S = 2.5
STALL_SHARE = 0.05  # of the travel time: outlasts backlash even if `travel_s` is half the truth
END_S = 1.0
CONFIRMATIONS = 3  # a single wild sample proves nothing


class Plunger:
    """Follows the indicator, learns the speed, and raises `RunStopped` when the two make no sense."""

    def __init__(
        self, range_a: tuple[float, float], travel_s: float, position_a: float, noise_a: float, *, slow: bool
    ) -> None:
        self.low_a, self.high_a = range_a
        self.span_a = self.high_a - self.low_a
        self.position_a = position_a
        self.noise_a = noise_a
        self.sign = 0
        self.motor_s = self._seen_motor_s = 0.0
        self._travel_s = travel_s
        self._drift_a = max(DRIFT * self.span_a * (2 if slow else 1), 7 * noise_a)
        # Until it is measured the motor counts as fast, so that the first pulses fall short.
        self._speeds = deque([1.5 * self.span_a / travel_s], maxlen=2)
        self._best_a = position_a
        self._rest_a: float | None = position_a
        self._progress = self._speed_mark = (position_a, 0.0)
        self._under_way = False
        self._doubts = 0
        self._check_range(position_a)

    @property
    def speed_a_s(self) -> float:
        return max(self._speeds)

    def start(self, sign: int) -> None:
        """A pulse begins."""
        if sign != self.sign:
            self._best_a = self.position_a
            self._progress = self._speed_mark = (self.position_a, self.motor_s)
            self._under_way = False
        self.sign, self._rest_a = sign, None

    def see(self, position_a: float, since_last_s: float, idle_s: float) -> bool:
        """Take a sample, `idle_s` after the motor last ran. False if it is not to be believed yet."""
        try:
            self._check_range(position_a)
            self._check_jump(position_a, since_last_s)
            self._check_command(position_a, idle_s)
        except RunStopped as stop:
            self._doubts += 1
            if self._doubts < CONFIRMATIONS:
                return False
            if stop.code != "position-signal":
                self.position_a = position_a
            raise
        self._doubts = 0
        self.position_a, self._seen_motor_s = position_a, self.motor_s
        if self._rest_a is None and idle_s >= COAST_S:
            self._rest_a = position_a
        self._note_progress()
        return True

    def near_end(self, sign: int) -> bool:
        end_a = self.high_a if sign > 0 else self.low_a
        return sign * (end_a - self.position_a) <= END_ZONE * self.span_a

    def has_run_out(self) -> bool:
        """Whether it stands at the end of its travel. Standing anywhere else under power is a stall."""
        stuck_s = self._seen_motor_s - self._progress[1]
        stall_s = max(STALL_S, STALL_SHARE * self._travel_s)
        progress_s = self._progress_a / self.speed_a_s
        if self._under_way:  # the backlash is taken up
            stall_s = min(stall_s, max(STALL_S, 5 * progress_s))
        if self.near_end(self.sign):
            return stuck_s > (min(max(END_S, 2 * progress_s), stall_s) if self._under_way else stall_s)
        if stuck_s > stall_s:
            raise RunStopped(
                f"The plunger does not move: the position stayed at {self.position_a:.1f} A through "
                f"{stuck_s:.1f} s of motor time. Check the motor's supply, the local/remote switch, "
                "the gear and the position transmitter. If the motor hums, press the emergency stop.",
                "stall",
            )
        return False

    @property
    def _progress_a(self) -> float:
        return max(PROGRESS * self.span_a, 4 * self.noise_a)

    def _note_progress(self) -> None:
        if self.sign * (self.position_a - self._best_a) > 0:
            self._best_a = self.position_a
        if self.sign * (self.position_a - self._progress[0]) >= self._progress_a:
            self._progress, self._under_way = (self.position_a, self.motor_s), True
        gone_a, took_s = (
            self.sign * (self.position_a - self._speed_mark[0]),
            self.motor_s - self._speed_mark[1],
        )
        if gone_a >= max(SPEED_BASE * self.span_a, 10 * self.noise_a) and took_s >= 0.5:
            self._speeds.append(gone_a / took_s)
            self._speed_mark = (self.position_a, self.motor_s)

    def _check_range(self, position_a: float) -> None:
        margin_a = JUMP * self.span_a
        if not (math.isfinite(position_a) and self.low_a - margin_a <= position_a <= self.high_a + margin_a):
            raise RunStopped(
                f"The position reads {position_a:.1f} A, outside the coil's range of {self.low_a:g} to "
                f"{self.high_a:g} A. Check the transmitter's wiring and the bench file's scale.",
                "position-signal",
            )

    def _check_jump(self, position_a: float, since_last_s: float) -> None:
        possible_a = JUMP * self.span_a + 3 * self.speed_a_s * max(since_last_s, 0.5)
        if abs(position_a - self.position_a) > possible_a:
            raise RunStopped(
                f"The position jumped from {self.position_a:.1f} A to {position_a:.1f} A, faster than the "
                "motor can move. Check the transmitter and its wiring.",
                "position-signal",
            )

    def _check_command(self, position_a: float, idle_s: float) -> None:
        backwards = self.sign * (self._best_a - position_a) > self._drift_a
        if backwards and not (self._under_way and idle_s > 0):
            raise RunStopped(
                f"The plunger moves the wrong way: from {self._best_a:.1f} A to {position_a:.1f} A. Check "
                "that raise and lower are not swapped, and that the regulator is in manual.",
                "wrong-way",
            )
        if backwards or (self._rest_a is not None and abs(position_a - self._rest_a) > self._drift_a):
            raise RunStopped(
                f"The plunger moves without a command, now at {position_a:.1f} A. If it goes on, press the "
                "emergency stop. Check that the regulator is in manual and that no contactor sticks.",
                "uncommanded-motion",
            )
