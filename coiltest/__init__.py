"""Test instrument and analyzer for Petersen (arc-suppression) coils.

The names here and in `coiltest.studies` are the public API; every other module may change. Each is imported
when first used, so that the command line starts quickly.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from coiltest.model.version import __version__ as __version__

if TYPE_CHECKING:
    from coiltest.bench.operator import Briefing as Briefing
    from coiltest.bench.operator import Operator as Operator
    from coiltest.bench.operator import Progress as Progress
    from coiltest.cli.shared.operator import TerminalOperator as TerminalOperator
    from coiltest.files.frame import read_channels as read_channels
    from coiltest.files.frame import sweep_frame as sweep_frame
    from coiltest.kinds.common.network.operating import operating_point as operating_point
    from coiltest.kinds.lab.result import LabResult as LabResult
    from coiltest.kinds.lab.run.plan_file import read_plan as read_plan
    from coiltest.kinds.lab.run.plan_file import read_typed as read_typed
    from coiltest.kinds.sweep.evaluate import analyze as analyze
    from coiltest.kinds.sweep.read import read_sweep as read_sweep
    from coiltest.kinds.sweep.run.options import SweepOptions as SweepOptions
    from coiltest.model.errors import CoiltestError as CoiltestError
    from coiltest.model.errors import InputError as InputError
    from coiltest.model.errors import RunStopped as RunStopped
    from coiltest.model.quantity import Quantity as Quantity
    from coiltest.model.result import Result as Result
    from coiltest.model.site import Site as Site
    from coiltest.model.site import read_site as read_site
    from coiltest.model.sweep import Sweep as Sweep
    from coiltest.report.table import results_frame as results_frame
    from coiltest.report.table import write_table as write_table
    from coiltest.workflows.analyze_file import analyze_file as analyze_file
    from coiltest.workflows.archive import store as store
    from coiltest.workflows.batch import Unreadable as Unreadable
    from coiltest.workflows.batch import analyze_files as analyze_files
    from coiltest.workflows.history import coil_history as coil_history
    from coiltest.workflows.history import fleet as fleet
    from coiltest.workflows.on_bench.check import check_bench as check_bench
    from coiltest.workflows.on_bench.demo import run_demo as run_demo
    from coiltest.workflows.on_bench.runs import return_coil as return_coil
    from coiltest.workflows.on_bench.runs import run_acceptance as run_acceptance
    from coiltest.workflows.on_bench.runs import run_sweep as run_sweep
    from coiltest.workflows.on_bench.runs import run_tuning as run_tuning
    from coiltest.workflows.outputs import save_plot as save_plot
    from coiltest.workflows.outputs import write_report as write_report
    from coiltest.workflows.starters.write import write_starters as write_starters
    from coiltest.workflows.study import run_study as run_study

_HOMES = {
    "bench.operator": ("Briefing", "Operator", "Progress"),
    "kinds.sweep.run.options": ("SweepOptions",),
    "cli.shared.operator": ("TerminalOperator",),
    "files.frame": ("read_channels", "sweep_frame"),
    "kinds.sweep.read": ("read_sweep",),
    "model.errors": ("CoiltestError", "InputError", "RunStopped"),
    "kinds.lab.result": ("LabResult",),
    "model.quantity": ("Quantity",),
    "model.result": ("Result",),
    "model.site": ("Site", "read_site"),
    "model.sweep": ("Sweep",),
    "report.table": ("results_frame", "write_table"),
    "kinds.common.network.operating": ("operating_point",),
    "kinds.sweep.evaluate": ("analyze",),
    "workflows.analyze_file": ("analyze_file",),
    "workflows.archive": ("store",),
    "workflows.batch": ("Unreadable", "analyze_files"),
    "workflows.on_bench.check": ("check_bench",),
    "workflows.on_bench.demo": ("run_demo",),
    "workflows.history": ("coil_history", "fleet"),
    "kinds.lab.run.plan_file": ("read_plan", "read_typed"),
    "workflows.outputs": ("save_plot", "write_report"),
    "workflows.starters.write": ("write_starters",),
    "workflows.study": ("run_study",),
    "workflows.on_bench.runs": ("return_coil", "run_acceptance", "run_sweep", "run_tuning"),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = [*_HOME_OF]


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'coiltest' has no attribute '{name}'")
    return getattr(import_module(f"coiltest.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
