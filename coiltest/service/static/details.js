// The lower cards of an analysis: findings, checks, how the file was read, and the site.

import { columnChips, columnPicker } from "./columns.js";
import { badge, card, field, fold, form, h, symbols, table } from "./dom.js";
import { limitsSelect, siteForm } from "./site_form.js";
import { moment, t } from "./words.js";

const bullets = (sentences) => h("ul.bullets", sentences.map((sentence) => h("li", symbols(sentence))));
const again = () => h("div.actions", h("button.primary", t("Analyse again")));

export function findingsCard({ findings }) {
  const items = findings.map(({ severity, label, message, advice }) =>
    h(`li.${severity}`, h("span.quiet.small", label), h("p", h("b", symbols(message))), h("p", symbols(advice))),
  );
  return items.length > 0 && card(t("Findings"), h("ul.findings", items));
}

export function checksCard({ checks, assumed, not_tested }) {
  const rows = checks.map(({ title, source, value, limit, outcome, outcome_label }) => [
    [h("div", symbols(title)), h("div.quiet.small", symbols(source))],
    value,
    limit,
    h(`span.badge.${outcome}`, outcome_label),
  ]);
  const lists = [[t("Not tested"), not_tested], [t("Assumed"), assumed]].filter(([, list]) => list.length);
  return card(
    t("Checks"),
    rows.length > 0 && table([t("Check"), t("Value"), t("Limit"), t("Outcome")], rows, [1, 2, 3]),
    h("div.halves.small", lists.map(([title, list]) => h("div", h("h3", title), bullets(list)))),
  );
}

export function readCard({ read_as: read, file, count, columns }, revise) {
  const facts = [file, read.format, read.encoding, read.sheet, count > 0 && t("Readings: {n}", { n: count })];
  const rows = read.left_out.map(({ place, text, reason }) => [place, h("code", text), reason]);
  const chosen = Object.fromEntries(read.columns.map(({ role, header }) => [role, header]));
  const picker = columnPicker(read.headers, { ...chosen, ...columns });
  return card(
    t("How the file was read"),
    h("p", facts.filter(Boolean).join(" · ")),
    columnChips(read),
    read.notes.length > 0 && bullets(read.notes),
    h("p.quiet.small", "SHA-256 ", h("code", read.sha256)),
    rows.length > 0 && fold(t("Rows left out: {n}", { n: read.left_out_count }), table([t("Place"), t("Text"), t("Reason")], rows)),
    count > 0 && read.headers.length > 0 &&
      fold(t("Correct the columns"), form(() => revise({ columns: picker.read() }), picker.node, again())),
  );
}

export function siteCard(view, setup, revise) {
  const site = siteForm(view.site);
  const limits = limitsSelect(setup, view.kind === "lab" ? "lab" : "sweep", t("As before"));
  const send = () => revise({ site: site.read(), limits: limits.value || null });
  const hint = h("p.quiet", t("The new analysis will stand beside this one. The file itself is never changed."));
  const editor = form(send, hint, site.node, h("div.fields", field(t("Limits"), limits)), again());
  return h("section.card.tight", fold(t("Change the site or the limits"), editor));
}

export function versionsCard({ analyses, id }) {
  const rows = analyses.map((other) => [
    other.id === id ? h("b", moment(other.stored)) : h("a", { href: `#/analysis/${other.id}` }, moment(other.stored)),
    other.limits,
    badge(other.verdict),
  ]);
  return rows.length > 1 && card(t("Analyses of this file"), table([t("Stored"), t("Limits"), t("Verdict")], rows, [2]));
}
