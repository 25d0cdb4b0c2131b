"""The sweep, as the registry lists it."""

from coiltest.kinds.common.kind import Kind
from coiltest.kinds.sweep.present import present
from coiltest.model.result import Result

SWEEP = Kind(
    name="sweep", holds=lambda result: isinstance(result, Result) and not result.measured, present=present
)
