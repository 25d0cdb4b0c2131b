"""The kinds of test. Nothing outside this package asks which of them it holds."""

from __future__ import annotations

from coiltest.kinds.common.judged import Judged
from coiltest.kinds.common.kind import Kind
from coiltest.kinds.injection.kind import INJECTION
from coiltest.kinds.lab.kind import LAB
from coiltest.kinds.sweep.kind import SWEEP
from coiltest.report.blocks import Presentation

KINDS = (SWEEP, LAB, INJECTION)


def kind_of(result: Judged) -> Kind:
    for kind in KINDS:
        if kind.holds(result):
            return kind
    raise TypeError(f"A {type(result).__name__} is not the result of a test.")


def present(result: Judged) -> Presentation:
    return kind_of(result).present(result)
