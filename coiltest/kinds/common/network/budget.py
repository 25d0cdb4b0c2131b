"""What the intervals are made of, in words and as a table."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from coiltest.kinds.common.network.figures import with_unit
from coiltest.model.quantity import Quantity
from coiltest.model.result import Result
from coiltest.model.text import Text, say
from coiltest.report.words import NOT_STATED

ALLOWANCES = {
    "scale": say("the coil's scale"),
    "play": say("play in the drive"),
    "lag": say("the meter's lag"),
    "iron": say("the iron at low voltage"),
    "offset": say("the open-delta winding's offset"),
    "meter": say("the meters' accuracy"),
    "ratio": say("the winding's ratio"),
}
ACCURACIES = ("meter", "ratio", "scale")  # parts that are `None` where nobody stated them
HEADS = {
    "i_c_a": say("I_C (A)"),
    "i_res_a": say("I_res (A)"),
    "i_w_a": say("I_w (A)"),
    "u_res_v": say("U_res (V)"),
    "damping_pct": say("d (%)"),
    "unbalance_pct": say("k (%)"),
}
TITLE = say("Uncertainty budget")
NOTE = say(
    "Each figure is the half-width of a 95 % interval, and they add as squares. The scatter comes from the "
    "readings. An allowance stands for what the readings cannot show: it is stated for the site, or assumed. "
    "It widens the interval and never shifts the value. What is not stated is not counted. "
    "A dash marks a negligible part."
)
SCALE_TITLE = say("The scale against the measured current")
SCALE_HEADS = (say("Scale (A)"), say("True current (A)"), say("Against the scale (%)"))
_NEGLIGIBLE = 0.01  # of the whole interval
_WORTH_A_WORD = 0.1  # of the whole interval: a part below this adds under 1 % to it


@dataclass(frozen=True, slots=True)
class BudgetTable:
    """The rows are the scatter, each allowance that counts, and the whole. `None` is a dash."""

    heads: tuple[Text, ...]
    rows: tuple[tuple[Text | None, ...], ...]


def budget_table(result: Result, names: Collection[str] = HEADS) -> BudgetTable | None:
    totals = {name: found for name in names if name in result.budget and (found := getattr(result, name))}
    if not totals:
        return None

    def shares(part: str) -> list[Text | None]:
        least = 0.0 if part == "scatter" else _NEGLIGIBLE
        return [
            NOT_STATED
            if part in ACCURACIES and result.budget[name].get(part, 0) is None
            else _share(result.budget[name].get(part), total, least)
            for name, total in totals.items()
        ]

    allowances = [
        (say("Allowance for {part}", part=label), *shares(part)) for part, label in ALLOWANCES.items()
    ]
    rows = (
        (say("Scatter of the readings"), *shares("scatter")),
        *(row for row in allowances if any(row[1:])),
        (say("Combined"), *(with_unit(total, "", "u95") for total in totals.values())),
    )
    return BudgetTable((say("Source of uncertainty"), *(HEADS[name] for name in totals)), rows)


def rests_on(result: Result) -> Text | None:
    """One sentence on what the interval of I_C is made of, the largest allowance first."""
    total, parts = result.i_c_a, result.budget.get("i_c_a")
    if not total or not parts:
        return None
    allowances = tuple(
        say("{part} ({share})", part=ALLOWANCES[part], share=share)
        for part in sorted(ALLOWANCES, key=lambda part: -(parts.get(part) or 0))
        if (share := _share(parts.get(part), total, _WORTH_A_WORD, "A"))
    )
    if not allowances:
        return say("The ± {total:u95} A of I_C comes from the scatter of the readings.", total=total)
    return say(
        "The ± {total:u95} A of I_C combines the scatter of the readings ({scatter}) with allowances for "
        "{allowances}.",
        total=total,
        scatter=_share(parts.get("scatter"), total, 0.0, "A") or "0 A",
        allowances=allowances,
    )


def scale_rows(result: Result) -> list[tuple[Text, ...]]:
    """Under `SCALE_HEADS`."""
    return [
        (
            with_unit(float(f"{shown_a:.4g}"), ""),
            with_unit(true_a, ""),
            with_unit(Quantity(100 * (true_a.value / shown_a - 1), 100 * true_a.u95 / shown_a), "", "+"),
        )
        for shown_a, true_a in result.scale_table
        if shown_a > 0
    ]


def _share(u95: float | None, total: Quantity, least: float, unit: str = "") -> Text | None:
    return with_unit(Quantity(total.value, u95), unit, "u95") if u95 and u95 > least * total.u95 else None
