import io
from dataclasses import replace

import pytest
from rich.console import Console

from coiltest.kinds.registry import present
from coiltest.report.blocks import Cell, DataTable, Paragraph, Section
from coiltest.report.cells import name_and_numbers
from coiltest.report.render import terminal
from tests.report.results import sweep_result, with_stray


def printed(render, what, width=80):
    out = Console(file=io.StringIO(), width=width, markup=False)
    render(what, out)
    return out.file.getvalue()


@pytest.mark.parametrize("width", [45, 60, 80, 200])
def test_no_number_is_cut_on_a_narrow_screen(width):
    numbers = [f"{n}.12345 ± 0.00012" for n in range(8)]
    table = DataTable(name_and_numbers(["Method", *"abcdefgh"]), [["A long name " * 4, *numbers]])
    text = printed(terminal.render_sections, [Section("Wide", [table])], width)
    assert [text.count(number) for number in numbers] == [1] * 8


def test_a_line_to_be_copied_stays_one_line():
    line = f"scale_calibration = {[[n, n] for n in range(30)]}"
    assert line in printed(terminal.render_sections, [Section("", [Paragraph(Cell(line, code=True))])])


def test_a_long_list_is_cut_and_says_so():
    result = sweep_result()
    for index in range(20):
        result = with_stray(result, index, 0.0)
    text = printed(terminal.render, present(result))
    assert (text.count("spike"), "and 12 more" in text) == (8, True)


def test_users_text_stays_text_and_the_rest_suits_a_windows_code_page():
    text = printed(terminal.render, present(sweep_result(site={"station": "[bold]A\x1b[2J"})))
    assert "[bold]A [2J" in text
    assert text.encode("cp1250").startswith(b"GOOD: The coil suits this network.")


def test_a_screen_never_works_out_what_only_a_protocol_has():
    shown = replace(present(sweep_result()), sections=[pytest.fail, Section("Own", [Paragraph("Shown.")])])
    assert "Shown." in printed(terminal.render, shown)
