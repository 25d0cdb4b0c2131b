"""A result as the page shows it: in the reader's language, rounded as in the protocol."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from coiltest.files.record_writer import site_header
from coiltest.kinds.common.network import budget
from coiltest.kinds.common.network.figures import check_figures, operating_figures
from coiltest.kinds.lab.present.tables import Cell, lab_tables
from coiltest.model.judgement import Check, Finding
from coiltest.model.lab_result import LabResult
from coiltest.model.quantity import Quantity
from coiltest.model.result import OperatingPoint, Result
from coiltest.model.sweep import Origin
from coiltest.model.text import Text
from coiltest.report import words
from coiltest.report.language import Language
from coiltest.verdict.operating import operating_point

MAX_READINGS = 2000  # more would not be told apart on a screen
MAX_LEFT_OUT = 50
DETUNING_PCT = 25.0
DETUNING_STEP_PCT = 0.5


def result_view(result: Result | LabResult, lang: Language) -> dict[str, Any]:
    holder = result.sweep if isinstance(result, Result) else result
    shared = {
        "verdict": result.verdict,
        "reason": lang(result.reason),
        "marks": [lang(mark) for mark in words.run_marks(holder.run)],
        "limits": result.limits,
        "checks": [_check(check, lang) for check in result.checks],
        "findings": [_finding(finding, lang) for finding in result.findings],
        "assumed": [lang(text) for text in result.assumed],
        "not_tested": [lang(text) for text in result.not_tested],
        "site": dict(site_header(result.site)),
        "read_as": _origin(holder.origin, lang),
    }
    return shared | (_sweep(result, lang) if isinstance(result, Result) else _lab(result, lang))


def _sweep(result: Result, lang: Language) -> dict[str, Any]:
    return {
        "values": [_value(name, q, lang) for name in words.QUANTITY_NAMES if (q := getattr(result, name))],
        "extrapolated": result.extrapolated,
        "recommended": result.recommended and _point(result.recommended, lang),
        "operating": _operating(result, lang),
        "footing": [lang(text) for text in (budget.rests_on(result), result.narrow_by) if text],
        "tables": _sweep_tables(result, lang),
        "i_res_a": result.i_res_a and result.i_res_a.value,
        "range_a": [result.site.coil_min_a, result.site.coil_max_a],
        "fit": result.drawing.curve and asdict(result.drawing.curve),
        "other_method": bool(result.measured),
        "count": len(result.sweep),
        "readings": _readings(result, lang),
    }


def _point(point: OperatingPoint, lang: Language) -> dict[str, Any]:
    return asdict(point) | {"printed": {name: lang(text) for name, text in operating_figures(point).items()}}


def _sweep_tables(result: Result, lang: Language) -> list[dict[str, Any]]:
    tables = []
    if table := budget.budget_table(result):
        tables.append(_table(budget.TITLE, table.heads, table.rows, lang) | {"note": lang(budget.NOTE)})
    if rows := budget.scale_rows(result):
        tables.append(_table(budget.SCALE_TITLE, budget.SCALE_HEADS, rows, lang))
    return tables


def _table(
    title: Text, heads: Sequence[Text], rows: Sequence[Sequence[Cell]], lang: Language
) -> dict[str, Any]:
    return {
        "title": lang(title),
        "headers": [lang(head) for head in heads],
        "rows": [[_cell(cell, lang) for cell in row] for row in rows],
    }


def _value(name: str, quantity: Quantity, lang: Language) -> dict[str, str]:
    return {
        "label": lang(words.QUANTITY_NAMES[name]),
        "value": lang.number(quantity, "value"),
        "u95": lang.number(quantity, "u95"),
        "unit": words.unit_of(name),
    }


def _readings(result: Result, lang: Language) -> list[dict[str, Any]]:
    """A dense log is thinned, but never by a reading that the user left out."""
    rejected = {reading.index: reading for reading in result.rejected}
    shown = {
        *range(0, len(result.sweep), len(result.sweep) // MAX_READINGS + 1),
        *list(rejected)[:MAX_READINGS],
        *(index for index, reading in rejected.items() if reading.by_user),
    }
    return [
        {
            "index": index,
            "setting_a": float(np.nan_to_num(result.drawing.setting_a[index])),
            "voltage_v": float(result.sweep.voltage_v[index]),
            "reason": lang(rejected[index].reason) if index in rejected else None,
            "by_user": index in rejected and rejected[index].by_user,
        }
        for index in sorted(shown)
    ]


def _operating(result: Result, lang: Language) -> list[dict[str, Any]]:
    """The slider's stops. An inconclusive curve gives none: its figures could not be relied on."""
    if result.verdict == "inconclusive":
        return []
    reach_pct = max(DETUNING_PCT, float(np.ceil(abs(result.site.target_detuning_pct))) + 5)
    stops = np.arange(-reach_pct, reach_pct + DETUNING_STEP_PCT / 2, DETUNING_STEP_PCT)
    return [_point(point, lang) for v in stops if (point := operating_point(result, detuning_pct=float(v)))]


def _lab(result: LabResult, lang: Language) -> dict[str, Any]:
    return {
        "tables": [_table(table.title, table.headers, table.rows, lang) for table in lab_tables(result)],
        "deviations": [
            {"setting_a": r.setting_a, "printed": lang.quantity(r.deviation_pct)} | r.deviation_pct.to_dict()
            for r in result.currents
        ],
    }


def _cell(cell: Cell, lang: Language) -> str:
    if isinstance(cell, Quantity):
        return lang.quantity(cell)
    return "–" if cell is None else lang.number(cell) if isinstance(cell, float | int) else lang(cell)


def _check(check: Check, lang: Language) -> dict[str, str]:
    value, limit = check_figures(check)
    return {
        "title": lang(check.title),
        "outcome": check.outcome,
        "outcome_label": lang(words.OUTCOMES[check.outcome]),
        "value": lang(value or ""),
        "limit": f"{check.relation} {lang(limit)}" if limit else "",
        "source": lang.gettext(check.source) if isinstance(check.source, str) else lang(check.source),
    }


def _finding(finding: Finding, lang: Language) -> dict[str, str]:
    return {
        "severity": finding.severity,
        "label": f"{lang(words.SEVERITIES[finding.severity])} · {lang(words.CONCERNS[finding.concerns])}",
        "message": lang(finding.message),
        "advice": lang(finding.advice),
    }


def _origin(origin: Origin, lang: Language) -> dict[str, Any]:
    return origin.to_dict() | {
        "notes": [lang(note) for note in origin.notes],
        "left_out_count": len(origin.left_out),
        "left_out": [
            {"place": row.place, "text": row.text, "reason": lang(words.LEFT_OUT[row.reason])}
            for row in origin.left_out[:MAX_LEFT_OUT]
        ],
    }
