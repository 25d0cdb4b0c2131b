"""What a result assumes, and what it did not test."""

from __future__ import annotations

from coiltest.analysis.examine import Examination
from coiltest.analysis.findings_range import Span
from coiltest.model.site import Site
from coiltest.model.text import Text, say


def site_assumptions(site: Site) -> list[Text]:
    """One sentence for each thing that no measurement of the network shows and the site does not state."""
    open_points = (
        (
            not site.states("neutral_x0_ohm"),
            say("The coil is on a transformer's neutral with no reactance in between (neutral_x0_ohm)."),
        ),
        (not site.states("fixed_coil_a"), say("No other coil is connected to this network (fixed_coil_a).")),
        (site.fixed_coil_a > 0, say("The other coils did not regulate during the test.")),
        (
            site.resistor_ohm is None,
            say("No secondary resistor is switched in or out in service (resistor_ohm)."),
        ),
        (
            site.resistor_ohm is not None and site.resistor_in_test is None,
            say("The secondary resistor was out during the test (resistor_in_test)."),
        ),
        (
            not site.harmonics_pct,
            say("The residual current is for the mains frequency only, a lower bound (harmonics_pct)."),
        ),
        (
            site.earthing_ohm is not None and site.fault_duration_s is None,
            say("An earth fault may last for any time (fault_duration_s)."),
        ),
    )
    return [text for applies, text in open_points if applies]


def assumptions(found: Examination, site: Site) -> tuple[Text, ...]:
    assumed = []
    if not site.states("winding_v"):
        assumed.append(say("The measuring winding gives 100 V in a bolted fault (winding_v)."))
    if found.span.coil_min_a is None or found.span.coil_max_a is None:
        assumed.append(say("The swept range stands in for the coil's range (coil_min_a, coil_max_a)."))
    if found.estimate is None:
        return tuple(assumed)
    if found.one_way:
        assumed.append(say("The plunger has no backlash. A sweep in one direction is off by half of it."))
    accuracy, measured = found.accuracy, "scale" not in found.estimate.stated
    unstated = {
        "voltage_accuracy_pct": accuracy.voltage_pct is None,
        "current_accuracy_pct": measured and accuracy.current_pct is None,
        "ratio_accuracy_pct": accuracy.ratio_pct is None,
        "scale_accuracy_pct": not measured and accuracy.scale_pct is None,
    }
    if keys := tuple(key for key, missing in unstated.items() if missing):
        assumed.append(say("The intervals leave out the accuracies that were not stated: {keys}.", keys=keys))
    return (*assumed, *site_assumptions(site))


def unswept_travel(span: Span) -> list[Text]:
    return [
        say("the travel from {low_a:.1f} to {high_a:.1f} A", low_a=low_a, high_a=high_a)
        for low_a, high_a in span.unswept
    ]


def not_tested(found: Examination) -> tuple[Text, ...]:
    parts = unswept_travel(found.span)
    if found.plunger == "no-indicator":
        parts.append(say("the position indicator"))
    elif not found.scale_compared:
        parts.append(say("the scale against a measured current"))
    return (*parts, say("the winding and its insulation at rated voltage"))
