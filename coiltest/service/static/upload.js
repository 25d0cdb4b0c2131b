// Dropping in files, and settling those that could not be read.

import { post } from "./api.js";
import { columnChips, columnPicker } from "./columns.js";
import { badge, button, card, field, fill, fold, form, h, heading, notice, symbols } from "./dom.js";
import { limitsSelect, siteForm, typedNumber } from "./site_form.js";
import { number, t } from "./words.js";

// These outlive the view, so that the list is still there after a look at one result.
let items = [];
let queue = Promise.resolve(); // one at a time, which leaves the browser a connection for Stop
let siteValues = {};

export function uploadView({ setup, show, signal }) {
  const site = siteForm(siteValues);
  const limits = limitsSelect(setup, null, t("Standard"));
  const list = h("div");
  const count = h("span.badge.inconclusive");
  const picker = h("input", { type: "file", id: "files", multiple: true, onchange: () => add(picker.files) });

  function add(files) {
    const added = paired([...files]).map((pair) => ({ ...pair, site: site.read(), limits: limits.value, columns: {} }));
    picker.value = "";
    items = [...added, ...items];
    showList();
    for (const item of added) {
      queue = queue.then(async () => {
        await send(item, setup);
        if (added.length === 1 && item.result && !signal.aborted) location.hash = `#/analysis/${item.result.id}`;
      });
    }
  }

  function showList() {
    const clear = button(t("Clear the list"), () => ((items = []), showList()), "link");
    for (const item of items) showItem(item, setup);
    fill(list, items.length > 0 && card(t("Files"), h("ul.uploads", items.map(({ node }) => node)), clear));
  }

  function noteSite() {
    siteValues = site.read();
    const n = Object.keys(siteValues).length;
    fill(count, t("Values set: {n}", { n })).hidden = n === 0;
  }

  const hint = h("p.quiet", t("Optional. What you enter here overrides what the next files state."));
  const options = fold([t("Site and limits for these files"), " ", count], hint, site.node, h("div.fields", field(t("Limits"), limits)));
  options.addEventListener("input", noteSite);
  noteSite();
  showList();
  show(
    heading(t("Analyse"), t("Each file is judged, and kept unchanged in the archive.")),
    dropZone(picker, add),
    h("section.card.tight", options),
    list,
  );
}

function dropZone(picker, add) {
  const hover = (on) => () => zone.classList.toggle("over", on);
  const ondrop = (event) => (hover(false)(), add(event.dataTransfer.files));
  const zone = h(
    "label.drop",
    { ondragover: hover(true), ondragleave: hover(false), ondrop },
    h("img", { src: "/static/icon.svg", alt: "", width: 56, height: 56 }),
    h("strong", t("Drop sweep files here")),
    h("span.quiet", t("Records, CSV, Excel, LabVIEW and COMTRADE, one file or many")),
    h("span.button.primary", t("Choose files")),
    picker,
  );
  return zone;
}

/** A COMTRADE recording is two files of one name. */
function paired(files) {
  const named = (name) => files.find((file) => file.name.toLowerCase() === name.toLowerCase());
  const pairs = files.map((file) => ({ file, companion: /\.cfg$/i.test(file.name) && named(`${file.name.slice(0, -3)}dat`) }));
  return pairs.filter(({ file }) => !pairs.some(({ companion }) => companion === file));
}

async function send(item, setup) {
  const body = new FormData();
  body.set("file", item.file);
  if (item.companion) body.set("companion", item.companion);
  if (item.limits) body.set("limits", item.limits);
  body.set("site", JSON.stringify(item.site));
  body.set("columns", JSON.stringify(item.columns));
  try {
    if (item.file.size + (item.companion?.size ?? 0) > setup.max_upload_mb * 1e6) {
      throw new Error(t("The file is larger than {n} MB. Analyse it with the command line.", { n: setup.max_upload_mb }));
    }
    item.result = await post("/api/analyses", body);
  } catch (error) {
    item.refusal = error;
    item.preview = await firstLines(item.file);
  }
  showItem(item, setup);
}

async function firstLines(file) {
  const text = await file.slice(0, 2000).text().catch(() => "");
  return /[\0-\x08]/.test(text) ? "" : text.split(/\r\n?|\n/).slice(0, 6).join("\n");
}

function showItem(item, setup) {
  item.node ??= h("li");
  const { result, refusal, file } = item;
  if (result) {
    const link = h("a.name", { href: `#/analysis/${result.id}` }, file.name);
    const current = result.i_c_a && h("span", symbols(`I_C ${number(result.i_c_a.value)} A`));
    const twin = result.file !== file.name && h("p.quiet.small", t("In the archive as {name}", { name: result.file }));
    fill(item.node, h("div.line", link, current, badge(result.verdict)), columnChips(result.read_as), twin);
  } else if (refusal) {
    const title = h("div.line", h("b.name", file.name), h("span.badge.unknown", t("Not read")));
    fill(item.node, title, notice("inconclusive", refusal.message), refusal.status === 422 && correction(item, setup));
  } else {
    fill(item.node, h("div.line", h("b.name", file.name), h("span.quiet.working", t("Analysing"))));
  }
}

function correction(item, setup) {
  item.headers = item.refusal.headers ?? item.headers;
  const columns = item.headers?.length > 0 && columnPicker(item.headers, item.columns);
  const lacksVoltage = item.refusal.message.includes("nominal");
  const nominal = h("input", { name: "nominal_kv", inputmode: "decimal", value: item.site.nominal_kv });
  const preview = item.preview && h("pre", item.preview);
  if (!columns && !lacksVoltage) return preview;

  async function retry() {
    if (columns) item.columns = columns.read();
    if (nominal.value.trim()) item.site = { ...item.site, nominal_kv: typedNumber(nominal.value) };
    await send(item, setup);
  }
  return form(
    retry,
    preview,
    columns && [h("p", t("Pick the columns. A voltage is needed, and a setting or a measured current.")), columns.node],
    lacksVoltage && h("div.fields", field(t("Network voltage (kV)"), nominal)),
    h("div.actions", h("button.primary", t("Read again"))),
  );
}
