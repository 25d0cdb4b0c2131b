"""Where the pulses may have taken the plunger since its signal last answered them."""

from __future__ import annotations

OVERRUN_S = 0.5  # at full speed: the most that the plunger runs on after a pulse, or that its signal lags


class DeadReckoning:
    """`anchor_a` is the last position at which the signal was seen to be alive."""

    def __init__(self, anchor_a: float, moving_sign: int = 0) -> None:
        self.anchor_a = anchor_a
        self.motor_s = {1: 0.0, -1: 0.0}
        self.pulses = {1: 0, -1: 0}
        self._moving_sign = moving_sign  # the way that the plunger may still have been going there

    def reach_a(self, sign: int, top_speed_a_s: float) -> float:
        """The furthest setting that way."""
        overruns = self.pulses[sign] + (sign == self._moving_sign)
        return self.anchor_a + sign * top_speed_a_s * (self.motor_s[sign] + overruns * OVERRUN_S)

    def expected_a(self, speed_a_s: float, coast_a: float = 0.0) -> float:
        """Where a sound drive would be. `coast_a` is what each pulse adds to its motor time's worth."""
        return self.anchor_a + sum(
            sign * max(speed_a_s * self.motor_s[sign] + coast_a * self.pulses[sign], 0.0) for sign in (1, -1)
        )
