// One analysis: the verdict first, then what it rests on.

import { download, get, post } from "./api.js";
import { axis, COLOURS, draw } from "./chart.js";
import { curveCard } from "./curve.js";
import { checksCard, findingsCard, readCard, siteCard, versionsCard } from "./details.js";
import { card, form, h, heading, notice, symbols, table } from "./dom.js";
import { tuningCard } from "./tuning.js";
import { coilName, day, language, t, word } from "./words.js";

export async function analysisView({ setup, id, show }) {
  const view = await get(`/page/analyses/${id}`);

  async function revise(changes) {
    location.hash = `#/analysis/${(await post(`/api/analyses/${id}/revisions`, changes)).id}`;
  }

  const subtitle = [view.tested && day(view.tested), view.coil_id && view.file, view.limits && t("Limits: {name}", { name: view.limits })];
  const top = heading(coilName(view), subtitle.filter(Boolean).join(" · "), downloads(view));
  if (view.outdated) {
    show(top, outdated(view, revise), versionsCard(view));
    return;
  }
  const charts = view.kind === "lab" ? [labCard(view)] : [view.other_method ? methodCard(view) : curveCard(view, revise), tuningCard(view, revise)];
  const [first, second] = charts.map((chart) => chart?.node);
  show(
    top,
    view.analyses[0].id !== view.id && newer(view.analyses[0]),
    view.marks.map((mark) => notice("inconclusive", h("b", mark))),
    h(`section.verdict.${view.verdict}`, h("strong", word("verdicts", view.verdict)), h("p", symbols(view.reason))),
    view.values ? h("div.split", first, valuesCard(view)) : first,
    findingsCard(view),
    second,
    checksCard(view),
    view.tables?.map(({ title, headers, rows, note }) =>
      card(title, table(headers.map(symbols), rows, [1, 2, 3, 4, 5, 6]), note && h("p.quiet.small", note)),
    ),
    readCard(view, revise),
    siteCard(view, setup, revise),
    versionsCard(view),
  );
  await Promise.all(charts.map((chart) => chart?.draw?.()));
}

function downloads(view) {
  const buttons = [
    h("a.button", { href: `#/coil/${view.coil}` }, t("History")),
    h("button", { value: "file" }, t("Original file")),
    !view.outdated && h("button", { value: "report.html" }, "HTML"),
    !view.outdated && h("button.primary", { value: "report.pdf" }, t("Protocol (PDF)")),
  ];
  return form((what) => download(`/api/analyses/${view.id}/${what}`), h("div.actions", buttons));
}

function newer(latest) {
  return notice("info", h("a", { href: `#/analysis/${latest.id}` }, t("There is a newer analysis of this file. Open it.")));
}

function outdated(view, revise) {
  const sentence = t("Version {version} made this analysis, and the present version comes to another result.", { version: view.outdated });
  return card(null, form(() => revise({}), h("p", sentence), h("div.actions", h("button.primary", t("Analyse again")))));
}

function valuesCard({ recommended, values, extrapolated, footing }) {
  const rows = values.map(({ label, value, u95, unit }) =>
    h("div", h("dt", symbols(label)), h("dd", h("b", value), h("span.quiet", ` ± ${u95}`), ` ${unit}`)),
  );
  return card(
    null,
    h(
      "div.figure.lead",
      h("span", t("Recommended setting")),
      recommended ? h("b", recommended.printed.setting_a) : h("b.quiet", t("None")),
      recommended && h("span", `${t("Detuning")} ${recommended.printed.detuning_pct}`),
    ),
    h("dl.values", rows),
    extrapolated && notice("inconclusive", t("The peak lies outside the readings, so these values are extrapolated.")),
    h("p.quiet.small", rows.length ? t("± is the 95 % interval.") : t("The readings give no values.")),
    footing.map((sentence) => h("p.small", symbols(sentence))),
  );
}

function methodCard({ id }) {
  return { node: card(t("Readings"), h("img.plot", { src: `/page/analyses/${id}/method.svg?lang=${language}`, alt: "" })) };
}

function labCard({ deviations }) {
  if (!deviations.length) return null;
  const chart = h("div.chart.low");
  const trace = {
    x: deviations.map((row) => row.setting_a),
    y: deviations.map((row) => row.value),
    error_y: { array: deviations.map((row) => row.u95), thickness: 1.5 },
    mode: "markers",
    marker: { color: COLOURS.blue, size: 9 },
    text: deviations.map((row) => row.printed),
    hovertemplate: "%{x:.1f} A, %{text} %<extra></extra>",
  };
  const layout = { xaxis: axis(t("Setting (A)")), yaxis: axis("%", { zeroline: true, rangemode: "tozero" }) };
  return { node: card(t("Current against the scale"), chart), draw: () => draw(chart, [trace], layout) };
}
