"""What is known about the present or the last run. It lives in the service, so no page needs to."""

from __future__ import annotations

import uuid
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from coiltest.bench.operator import Progress
from coiltest.bench.options import Mode
from coiltest.model.quantity import finite
from coiltest.model.site import Site
from coiltest.model.text import Text
from coiltest.report.language import Language
from coiltest.service.run_process import Ended, Question, Told
from coiltest.verdict.limits import Limits

MAX_MESSAGES = 50


@dataclass
class RunState:
    """`state` is running, stopping or saving, and then complete, stopped, interrupted or failed."""

    record: Path
    site: Site
    mode: Mode
    limits: Limits | None = None
    use_meters: bool = True
    state: str = "running"
    id: str = field(default_factory=lambda: uuid.uuid4().hex[:12])
    stage: Text | None = None
    fraction: float | None = None
    setting_a: float | None = None
    voltage_v: float | None = None
    readings: list[tuple[float, float]] = field(default_factory=list)
    messages: list[Told] = field(default_factory=list)
    question: Question | None = None
    ended: Ended | None = None
    analysis: str | None = None
    not_analysed: str | None = None
    resumable: bool = False

    @property
    def active(self) -> bool:
        return self.state in ("running", "stopping", "saving")

    @property
    def question_id(self) -> str | None:
        return f"{self.id}-{self.question.number}" if self.question else None

    def resumed(self, limits: Limits | None) -> RunState:
        return RunState(self.record, self.site, self.mode, limits or self.limits, self.use_meters)

    def take(self, message: object) -> None:
        """One message from the run's process."""
        match message:
            case Progress():
                self._advance(message)
            case Told():
                self.messages = [*self.messages, message][-MAX_MESSAGES:]
            case Question():
                self.question = message
            case Ended():
                self.ended, self.question, self.setting_a = message, None, message.position_a

    def _advance(self, progress: Progress) -> None:
        setting_a, voltage_v = finite(progress.setting_a), finite(progress.voltage_v)
        self.stage = progress.stage
        self.fraction = self.fraction if progress.fraction is None else finite(progress.fraction)
        self.setting_a = self.setting_a if setting_a is None else setting_a
        self.voltage_v = self.voltage_v if voltage_v is None else voltage_v
        if progress.recorded and setting_a is not None and voltage_v is not None:
            self.readings.append((setting_a, voltage_v))
        elif progress.undone and voltage_v is not None:
            del self.readings[-1:]

    def to_dict(self, lang: Language) -> dict[str, Any]:
        plain = (
            "id",
            "state",
            "active",
            "mode",
            "use_meters",
            "fraction",
            "setting_a",
            "voltage_v",
            "readings",
        )
        question = self.question and {
            "id": self.question_id,
            "kind": self.question.kind,
            "lines": [lang(line) for line in self.question.lines],
            "conditions": [lang(condition) for condition in self.question.conditions],
        }
        return {key: getattr(self, key) for key in (*plain, "analysis", "not_analysed", "resumable")} | {
            "station": self.site.station,
            "coil_id": self.site.coil_id,
            "range_a": [self.site.coil_min_a, self.site.coil_max_a],
            "stage": self.stage and lang(self.stage),
            "messages": [{"text": lang(told.text), "alarm": told.alarm} for told in self.messages],
            "question": question,
            "stop_code": (self.ended and self.ended.code) or None,
            "message": (self.ended and self.ended.message) or None,
        }
