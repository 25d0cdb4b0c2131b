"""The sweep, as the registry lists it."""

from coiltest.kinds.common.kind import Kind
from coiltest.kinds.sweep.evaluate import analyze
from coiltest.kinds.sweep.present import present
from coiltest.kinds.sweep.read import read_sweep
from coiltest.model.result import Result

SWEEP = Kind(
    name="sweep",
    recognises=lambda source, options: True,
    read=lambda source, options: read_sweep(source, **vars(options)),
    evaluate=analyze,
    holds=lambda result: isinstance(result, Result) and not result.measured,
    present=present,
    combines=True,
)
