"""A fleet's results as one table: a row for each sweep, the worst first."""

from __future__ import annotations

import csv
import io
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from coiltest.model.errors import InputError
from coiltest.report.output import form_of, refuse_unwritable, write_output

if TYPE_CHECKING:
    from pandas import DataFrame

TABLE_FORMS = ("csv", "xlsx")
UNREADABLE = "unreadable"
_ORDER = ("bad", "inconclusive", UNREADABLE, "good")
_COLOURS = {"bad": "#F8CBAD", "inconclusive": "#FFE699", UNREADABLE: "#D9D9D9", "good": "#C6E0B4"}
_QUANTITIES = ("i_c_a", "i_w_a", "i_res_a", "u_res_v", "damping_pct", "unbalance_pct", "backlash_a")
_TEXTS = ("verdict", "file", "sheet", "station", "coil_id", "tested_on", "reason")
_NUMBERS = (
    *(name for quantity in _QUANTITIES for name in (quantity, f"{quantity}_u95")),
    "recommended_setting_a",
    "readings",
    "rows_left_out",
)
_DETAILS = ("failed", "warnings", "findings", "kind", "simulated", "limits", "read_as", "sha256")
COLUMNS = (*_TEXTS, *_NUMBERS, *_DETAILS)
_TITLE = "coiltest fleet table"
_MAX_SHEET_ROWS = 1_048_575  # Excel's limit, less the heading
_MAX_CELL_LENGTH = 32_000  # just under Excel's limit

Row: TypeAlias = tuple[Any, ...]


class HasDict(Protocol):
    def to_dict(self) -> dict[str, Any]: ...


def write_table(
    results: Iterable[HasDict | Mapping[str, Any]], path: Path | str, *, lang: str = "en"
) -> None:
    """Write results, or their JSON forms, as `.csv` or `.xlsx`.

    With any `lang` but `en`, a CSV has the semicolons and decimal commas that Excel expects there.
    """
    check_table(Path(path))
    write_rows(map(row_of, results), Path(path), lang)


def results_frame(results: Iterable[HasDict | Mapping[str, Any]]) -> DataFrame:
    """The same table as a pandas frame."""
    import pandas as pd

    frame = pd.DataFrame(worst_first(map(row_of, results)), columns=list(COLUMNS))
    return frame.astype(dict.fromkeys(_NUMBERS, "float64"))


def check_table(path: Path) -> None:
    """A table looks like a user's readings by its name, so only one of our own is ever replaced."""
    form_of(path, TABLE_FORMS)
    refuse_unwritable(path)
    if path.is_file() and path.stat().st_size and not is_table(path):
        raise InputError(f"{path}: exists, and is not a table that coiltest wrote. Choose another name.")


def is_table(path: Path) -> bool:
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as book:
                return _TITLE.encode() in book.read("docProps/core.xml")
        with path.open("rb") as file:
            start = file.read(30).removeprefix(b"\xef\xbb\xbf").replace(b";", b",")
    except (OSError, KeyError, zipfile.BadZipFile):
        return False
    return start.startswith(b"verdict,file,")


def row_of(result: HasDict | Mapping[str, Any]) -> Row:
    values = result if isinstance(result, Mapping) else result.to_dict()
    site, run, read_as = (values.get(key) or {} for key in ("site", "run", "read_as"))
    checks = values.get("checks", ())
    row = {
        "verdict": values.get("verdict", UNREADABLE),
        "sheet": read_as.get("sheet"),
        "station": site.get("station"),
        "coil_id": site.get("coil_id"),
        "tested_on": site.get("tested_on") or (run.get("started") or "")[:10],
        "reason": values.get("reason") or values.get("error"),
        "rows_left_out": len(read_as["left_out"]) if read_as else None,
        "failed": " ".join(check["name"] for check in checks if check["outcome"] == "fail"),
        "warnings": " ".join(check["name"] for check in checks if check["outcome"] in ("warn", "marginal")),
        "findings": " ".join(finding["code"] for finding in values.get("findings", ())),
        "simulated": "yes" if run.get("simulated") else "",
        "read_as": ", ".join(f"{c['role']}: {c['header']} ({c['unit']})" for c in read_as.get("columns", ())),
        "sha256": read_as.get("sha256"),
    }
    for name in _QUANTITIES:
        quantity = values.get(name) or {}
        row[name], row[f"{name}_u95"] = quantity.get("value"), quantity.get("u95")
    cells = (row[name] if name in row else values.get(name) for name in COLUMNS)
    return tuple(
        cell if name in _NUMBERS else _printable(cell or "")
        for name, cell in zip(COLUMNS, cells, strict=True)
    )


def worst_first(rows: Iterable[Row]) -> list[Row]:
    """By verdict, then by how many checks failed or warned; equals keep their order."""
    failed, warnings = COLUMNS.index("failed"), COLUMNS.index("warnings")
    return sorted(
        rows, key=lambda r: (_ORDER.index(r[0]), -len(r[failed].split()), -len(r[warnings].split()))
    )


def write_rows(rows: Iterable[Row], path: Path, lang: str = "en") -> None:
    ordered = worst_first(rows)
    is_workbook = form_of(path, TABLE_FORMS) == "xlsx"
    if is_workbook and len(ordered) > _MAX_SHEET_ROWS:
        raise InputError(f"{path}: a sheet cannot hold {len(ordered):,} rows. End the name in .csv.")
    write_output(path, _xlsx(ordered) if is_workbook else _csv(ordered, not lang.lower().startswith("en")))


def _printable(text: str) -> str:
    """A file's name may hold bytes that are no text."""
    return text if text.isascii() else text.encode("utf-8", "replace").decode()


def _csv(rows: list[Row], decimal_comma: bool) -> bytes:
    def cell(value: Any) -> str:
        if isinstance(value, str):
            # A spreadsheet would run such text as a formula.
            return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
        return "" if value is None else f"{value:.7g}".replace(".", "," if decimal_comma else ".")

    data = io.BytesIO()
    text = io.TextIOWrapper(data, encoding="utf-8-sig", newline="")
    writer = csv.writer(text, delimiter=";" if decimal_comma else ",")
    writer.writerow(COLUMNS)
    writer.writerows(map(cell, row) for row in rows)
    text.flush()
    return data.getvalue()


def _xlsx(rows: list[Row]) -> bytes:
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"constant_memory": True}) as book:
        book.set_properties({"title": _TITLE})
        sheet = book.add_worksheet("Results")
        verdicts = {verdict: book.add_format({"bg_color": colour}) for verdict, colour in _COLOURS.items()}
        for number, name in enumerate(COLUMNS):
            longest = max((len(row[number]) for row in rows if isinstance(row[number], str)), default=0)
            places = (
                "0"
                if name in ("readings", "rows_left_out")
                else "0.000"
                if "pct" in name or "_v" in name
                else "0.00"
            )
            style = book.add_format({"num_format": places if name in _NUMBERS else "@"})
            sheet.set_column(number, number, min(max(longest, len(name) + 2) + 2, 60), style)
        sheet.write_row(0, 0, COLUMNS, book.add_format({"bold": True, "bottom": 1}))
        for line, row in enumerate(rows, 1):
            for number, value in enumerate(row):
                if isinstance(value, str) and value:
                    sheet.write_string(
                        line, number, value[:_MAX_CELL_LENGTH], verdicts[value] if number == 0 else None
                    )
                elif value not in (None, ""):
                    sheet.write_number(line, number, value)
        sheet.freeze_panes(1, 2)
        sheet.autofilter(0, 0, len(rows), len(COLUMNS) - 1)
    return data.getvalue()
