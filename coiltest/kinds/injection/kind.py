"""The injection with the staged fault, as the registry lists it."""

from coiltest.kinds.common.kind import Kind
from coiltest.kinds.injection.present import present
from coiltest.model.result import Result

INJECTION = Kind(
    name="injection",
    holds=lambda result: isinstance(result, Result) and bool(result.measured),
    present=present,
)
