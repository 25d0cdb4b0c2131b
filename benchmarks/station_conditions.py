"""Scenario keys for a station in service, drawn by chance. The sizes are this project's estimates."""

from __future__ import annotations

import math
import random
from collections.abc import Collection

ROOM = 1.2  # since the sizes are estimates, each range is widened by this factor on both sides
_WANDER_PCT = {"quiet": (0.3, 1.0), "load": (2.0, 6.0)}


class Chance(random.Random):
    def __init__(self, seed: str, room: float = ROOM) -> None:
        super().__init__(seed)
        self.room = room

    def spread(self, low: float, high: float) -> float:
        """Every decade is as likely as the next."""
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def size(self, low: float, high: float) -> float:
        return self.uniform(low / self.room, high * self.room)

    def either_way(self, low: float, high: float) -> float:
        return self.choice([-1, 1]) * self.size(low, high)


def station_network(chance: Chance, troubles: Collection[str], u_res_v: float) -> dict[str, float]:
    wander_pct = next((size for kind, size in _WANDER_PCT.items() if kind in troubles), (0.5, 2.0))
    keys = {
        "load_wander_pct": chance.size(*wander_pct),
        "load_wander_s": chance.size(20, 120),
        "frequency_wander_hz": chance.size(0.012, 0.02),  # about 57 mHz from peak to peak in three minutes
    }
    if "open-delta" in troubles:
        keys |= {"open_delta_v": u_res_v * chance.size(2, 10) / 100, "open_delta_deg": chance.uniform(0, 360)}
    return keys


def station_coil(chance: Chance, troubles: Collection[str], largest_over_range: float) -> dict[str, float]:
    keys = {
        "backlash_pct": chance.size(0.1, 0.8) * largest_over_range,
        "scale_error_pct": chance.either_way(0, 2),
        "scale_bow_pct": chance.either_way(0, 2.5),
    }
    if "iron" in troubles:
        keys |= {"low_voltage_pct": chance.size(0.3, 1.5), "low_voltage_v": chance.size(0.5, 3)}
    return keys
