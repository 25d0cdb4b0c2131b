"""The lab test, as the registry lists it."""

from coiltest.kinds.common.kind import Kind
from coiltest.kinds.lab.present import present
from coiltest.model.lab_result import LabResult

LAB = Kind(name="lab", holds=lambda result: isinstance(result, LabResult), present=present)
