// Which column played which role, and picking them anew.

import { field, h, select } from "./dom.js";
import { t, word } from "./words.js";

const ROLES = ["setting", "voltage", "current", "phase", "time"];

export function columnChips(readAs) {
  const chips = readAs.columns.map(({ role, header, unit }) =>
    h("li", h("span.quiet", word("roles", role)), " ", h("b", header), unit && h("span.quiet", ` ${unit}`)),
  );
  return h("ul.chips", chips);
}

/** `chosen` gives a header by role. `read()` gives the same for what is picked. */
export function columnPicker(headers, chosen) {
  const choices = [["", t("Automatic")], ...headers.map((header) => [header, header])];
  const pickers = ROLES.map((role) => select(role, choices, chosen[role] ?? ""));
  return {
    node: h("div.fields.five", pickers.map((picker) => field(word("roles", picker.name), picker))),
    read: () => Object.fromEntries(pickers.filter(({ value }) => value).map(({ name, value }) => [name, value])),
  };
}
