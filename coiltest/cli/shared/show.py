"""A result of any kind on the terminal."""

from coiltest.cli.shared.common import console
from coiltest.kinds.common.judged import Judged
from coiltest.kinds.registry import present
from coiltest.report.render import terminal


def show_result(result: Judged) -> None:
    terminal.render(present(result), console())
