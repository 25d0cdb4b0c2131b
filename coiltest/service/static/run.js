// The run as the service knows it, and the Stop button. Both live above every view.

import { get, post } from "./api.js";
import { fill, h } from "./dom.js";
import { number, t } from "./words.js";

const POLL_MS = { active: 250, idle: 1500 };
const stop = document.getElementById("stop");
const strip = document.getElementById("strip");
const changes = new EventTarget();
let asked = 0;
let shown = 0;
let connected = true;
let stopPending = false;

export let run = { state: "idle", active: false };

/** Call `listener` now, and after each change until `signal` aborts. */
export function onRun(listener, signal) {
  changes.addEventListener("change", listener, { signal });
  listener();
}

/** Send something whose answer is the run's new state. */
export async function tellRun(path, body) {
  const state = await post(path, body);
  take(state, ++asked);
}

export async function followRun(setup) {
  stop.hidden = !setup.bench;
  stop.addEventListener("click", pressStop);
  await poll();
}

async function pressStop() {
  if (stopPending) return;
  stopPending = true;
  showStrip();
  while (stopPending) {
    try {
      await post("/api/run/stop", {}, { priority: "high", keepalive: true, signal: AbortSignal.timeout(1000) });
      stopPending = false;
    } catch {
      connected = false;
      showStrip();
      await new Promise((resolve) => setTimeout(resolve, 200));
    }
  }
}

async function poll() {
  const turn = ++asked;
  try {
    take(await get("/api/run", {}, { signal: AbortSignal.timeout(4000) }), turn);
  } catch {
    connected = false;
    showStrip();
  }
  setTimeout(poll, run.active ? POLL_MS.active : POLL_MS.idle);
}

function take(state, turn) {
  if (turn < shown) return; // overtaken by a newer answer
  const changed = JSON.stringify(state) !== JSON.stringify(run);
  [run, shown, connected] = [state, turn, true];
  stop.hidden &&= !run.active;
  stop.classList.toggle("armed", run.active);
  showStrip();
  if (changed) changes.dispatchEvent(new Event("change"));
}

export function stateLabel() {
  if (run.question) return t("Waiting for you");
  return {
    running: run.stage ?? t("Starting"),
    stopping: t("Stopping"),
    saving: t("Analysing"),
    complete: t("The run is complete"),
    stopped: t("The run was stopped"),
    interrupted: t("The run was interrupted"),
    failed: t("The run could not start"),
  }[run.state];
}

function showStrip() {
  const elsewhere = run.active && location.hash !== "#/run";
  strip.hidden = connected && !elsewhere;
  strip.className = connected ? "" : "lost";
  if (!connected) {
    const moving = run.active || stopPending;
    const sentence = moving
      ? t("No connection to the service. If the motor runs, use the hardware emergency stop.")
      : t("The service does not answer. Check that it is still running.");
    fill(strip, sentence);
  } else if (elsewhere) {
    // The link stays the same element, or a click on it could fall between two updates.
    const link = strip.querySelector("a") ?? fill(strip, h("a", { href: "#/run" })).firstChild;
    const place = run.setting_a != null && `${number(run.setting_a)} A`;
    link.textContent = [t("A run is under way"), stateLabel(), place].filter(Boolean).join(" · ");
  }
}
