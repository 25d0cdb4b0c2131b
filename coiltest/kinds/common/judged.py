"""What the results of all kinds have in common."""

from __future__ import annotations

from pathlib import PureWindowsPath
from typing import Protocol

from coiltest.model.judgement import Check, Finding, Verdict
from coiltest.model.site import Site
from coiltest.model.sweep import Origin, Run
from coiltest.model.text import Text


class Judged(Protocol):
    @property
    def verdict(self) -> Verdict: ...
    @property
    def reason(self) -> Text: ...
    @property
    def limits(self) -> str: ...
    @property
    def checks(self) -> tuple[Check, ...]: ...
    @property
    def findings(self) -> tuple[Finding, ...]: ...
    @property
    def assumed(self) -> tuple[Text, ...]: ...
    @property
    def not_tested(self) -> tuple[Text, ...]: ...
    @property
    def site(self) -> Site: ...
    @property
    def origin(self) -> Origin: ...
    @property
    def run(self) -> Run | None: ...


def file_name(result: Judged) -> str:
    """Without its folders, which are no business of a protocol's reader."""
    return PureWindowsPath(result.origin.file).name  # it knows both kinds of slash
