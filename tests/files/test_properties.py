"""Seeded properties of the parsers: what is written is read, and no damage causes a crash."""

import contextlib
import csv
import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from coiltest.files.record.reader import read_record
from coiltest.files.source import InputFile
from coiltest.files.tables.column_names import meaning
from coiltest.files.tables.numbers import read_numbers
from coiltest.files.tables.table import Column, Table
from coiltest.kinds.sweep.read import read_sweep
from coiltest.model.errors import InputError
from tests.files.curve import PAIRS, SETTING_A, VOLTAGE_V, volts
from tests.files.formats import test_recorders, test_workbook
from tests.files.record import test_record
from tests.files.tables import test_text

MARKS = [(".", ""), (",", ""), (".", ","), (",", "."), (",", " "), (",", "\u202f"), (".", "'")]
NAMES = [
    ("Coil setting", "Neutral voltage"), ("Prúd tlmivky", "Napätie U0"), ("Nastavení", "Napětí"),
    ("Spulenstrom", "Verlagerungsspannung"), ("Prąd dławika", "Napięcie"), ("I_L", "U_NE"),
]  # fmt: skip
UNIT_FORMS = ["{} [{}]", "{} ({})", "{} / {}", "{}/{}", "{} in {}", "{}_{}", "{}, {}", "{}[{}]"]


def written(value, places, marks):
    return f"{value:,.{places}f}".translate({ord("."): marks[0], ord(","): marks[1]})


def source(data):
    return InputFile(Path("made.csv"), "made.csv", data)


@settings(max_examples=300)
@given(
    st.lists(st.floats(0, 2e6) | st.floats(0, 9), min_size=1, max_size=8),
    st.integers(1, 5),
    st.sampled_from(MARKS),
)
def test_a_column_with_decimals_is_read_right_or_refused(values, places, marks):
    column = Column.of("x", [written(value, places, marks) for value in values])
    try:
        found = read_numbers(Table("made", [column], range(len(values))), column).values
    except InputError as refusal:
        assert "--decimal" in str(refusal)
    else:
        np.testing.assert_allclose(found, values, atol=0.51 * 10**-places)


@given(
    st.sampled_from(NAMES),
    st.sampled_from(UNIT_FORMS),
    st.sampled_from(["V", "mV", "kV", "%"]),
    st.booleans(),
)
def test_a_unit_is_found_however_it_is_attached(names, form, unit, capitals):
    header = form.format(names[1], unit)
    assert meaning(header.upper() if capitals else header).unit.symbol == unit


@settings(max_examples=300, phases=[Phase.generate])
@given(
    separator=st.sampled_from([",", ";", "\t", "|", "  "]),
    marks=st.sampled_from(MARKS),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1250"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    names=st.sampled_from(NAMES),
    form=st.sampled_from([*UNIT_FORMS, "row", "cells"]),
    habits=st.sets(
        st.sampled_from(
            ["milli", "title", "index", "footer", "blank", "pages", "swap", "shuffle", "rows", "remark"]
        )
    ),
    seed=st.integers(0, 2**16),
)
def test_any_mix_of_habits_gives_the_readings(
    separator, marks, encoding, line_end, names, form, habits, seed
):
    rng = np.random.default_rng(seed)
    setting_a = np.linspace(20, 200, rng.integers(12, 60)).round(1)
    voltage_v = volts(setting_a, rng.uniform(60, 160), rng.uniform(3, 12), rng.uniform(0.5, 30)).round(4)
    order = rng.permutation(len(setting_a)) if "shuffle" in habits else np.arange(len(setting_a))
    unit, factor, places = ("mV", 1000, 1) if "milli" in habits else ("V", 1, 4)
    head = [[form.format(names[0], "A"), form.format(names[1], unit)] if "{" in form else list(names)]
    head += [["A", unit]] * (form == "row")
    suffixes = (" A", f" {unit}") if form == "cells" else ("", "")
    body = [
        [
            written(setting_a[n], 1, marks) + suffixes[0],
            written(voltage_v[n] * factor, places, marks) + suffixes[1],
        ]
        for n in order
    ]
    if "swap" in habits:
        head, body = [row[::-1] for row in head], [row[::-1] for row in body]
    if "index" in habits:
        head = [["No." if n == 0 else "-", *row] for n, row in enumerate(head)]
        body = [[str(n), *row] for n, row in enumerate(body, 1)]
    if "rows" in habits:
        rows = [list(column) for column in zip(*head, *body, strict=True)]
    else:
        if "remark" in habits:
            head[0].append("Note")
            body[3].append("light rain")
        rows = head + body[:7] + [[]] * ("blank" in habits) + head * ("pages" in habits) + body[7:]
    rows = [["Rozvodňa Juh 110/22 kV"], ["Dátum", "14.5.2024"], []] * ("title" in habits) + rows
    rows += [[], ["Meral: Novák"]] * ("footer" in habits)
    text = io.StringIO()
    if separator == "  ":
        text.writelines(separator.join(f"{cell:>9}" for cell in row) + line_end for row in rows)
    else:
        csv.writer(text, delimiter=separator, lineterminator=line_end).writerows(rows)
    sweep = read_sweep(source(text.getvalue().replace("\u202f", "\xa0").encode(encoding)))
    np.testing.assert_allclose(sweep.setting_a, setting_a[order])
    np.testing.assert_allclose(sweep.voltage_v, voltage_v[order])


@given(st.integers(0, len(PAIRS) - 1), st.integers(0, 1), st.sampled_from("bxlOZ?*_/"), st.integers(0, 6))
def test_a_slip_in_any_cell_never_changes_a_reading_unseen(row, column, slip, place):
    cells = [[str(i), str(u)] for i, u in PAIRS]
    cells[row][column] = cells[row][column][:place] + slip + cells[row][column][place:]
    text = "IL [A];U0 [V]\n" + "".join(f"{i};{u}\n" for i, u in cells)
    with pytest.raises(InputError, match=f"line {row + 2}: "):
        read_sweep(source(text.encode()))


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.integers(1, 4)):
        place = int(len(data) * rng.random() ** 2)
        match rng.integers(5):
            case 0:
                del data[place : place + rng.integers(1, 30)]
            case 1:
                data[place:place] = bytes(
                    rng.choice(list(b'\n\r\t ,;."#-e09A:/[\0\xff'), rng.integers(1, 4)).tolist()
                )
            case 2:
                data[place : place + 1] = bytes([rng.integers(256)])
            case 3:
                data[place:place] = data[place : place + rng.integers(1, 60)]
            case _:
                del data[place + 1 :]
    return bytes(data)


def samples(folder):
    channels = [("U0", "V", VOLTAGE_V, "1,1,S"), ("Ipos", "A", SETTING_A, "1,1,P")]
    return {
        "text": [
            t.encode()
            for t in (*test_text.SAME.values(), *test_text.PASSES.values(), *test_text.TWO_COILS.values())
        ],
        "record": [test_record.FIXTURE.read_bytes(), test_record.as_excel(",", ";", True).encode()],
        "lvm": [test_recorders.lvm([PAIRS[:20], PAIRS[20:]], x).encode() for x in ("No", "One", "Multi")],
        "comtrade": [
            test_recorders.recording(folder, channels, 1, kind, combined=True).read_bytes()
            for kind in ("ASCII", "BINARY")
        ],
        "workbook": [test_workbook.book(Data=test_workbook.HEAD + PAIRS)],
    }


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["text", "record", "lvm", "comtrade", "workbook"])
def test_a_damaged_file_is_read_or_refused(tmp_path, kind):
    rng, originals = np.random.default_rng(7), samples(tmp_path)[kind]
    read = 0
    for number in range(300):
        data = damaged(originals[number % len(originals)], rng)
        with contextlib.suppress(InputError):
            read_record(source(data))
        with contextlib.suppress(InputError):
            read += np.isfinite(read_sweep(source(data)).voltage_v).all()
    assert read or kind == "workbook"  # some damage must have been slight enough to reach every stage
