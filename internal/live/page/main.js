// Follows the server's updates and the reader's choices, and redraws the page.

import { byID, html, offer, update } from "./dom.js";
import { drawFigures, drawLosses, drawNodes, drawRates } from "./errors.js";
import { route, scaled } from "./format.js";
import { drawSignal } from "./signal.js";
import { drawSlots } from "./slots.js";
import { drawSweep } from "./sweep.js";
import { drawTopology, linkID } from "./topology.js";

/** @typedef {import("./types.js").Run} Run @typedef {import("./types.js").State} State */

/** @type {State | undefined} */
let state;
/** @type {import("./types.js").Point[]} */
let points = [];
/** What the reader has picked: a run, and a value for each list by its id. @type {Record<string, string>} */
const choices = {};
let [drawPending, sweepChanged] = [false, false];

/** The last runs that had begun their rounds, and when they were seen. */
let begun = { runs: /** @type {Run[]} */ ([]), at: -Infinity };

/** Rides out the roll call between a campaign's turns, unless it drags on. @param {Run[]} runs */
function steadied(runs) {
  const patienceMS = 2000;
  if (runs.some((run) => run.air_s > 0)) begun = { runs, at: performance.now() };
  return performance.now() - begun.at < patienceMS ? begun.runs : runs;
}

/** @param {Run[]} runs @param {boolean} sweeping */
function chooseRun(runs, sweeping) {
  return runs.find((run) => run.id === choices.run)
    ?? (sweeping ? runs.find((run) => !run.done) ?? runs.at(-1) : runs.find((run) => runs.every((other) => other.links.length <= run.links.length)));
}

/** @param {Run} run */
function chooseLink(run) {
  const heard = run.links.filter((link) => link.burst);
  return run.links.find((link) => linkID(link) === choices.link)
    ?? heard.findLast((link) => link.to === run.flows[0]?.destination) ?? heard[0] ?? run.links[0];
}

/** @param {Run} run @param {Run[]} runs @param {boolean} sweeping */
function drawRun(run, runs, sweeping) {
  update(byID("runs"), runs.length === 1 && !sweeping ? [] : runs.map((other) =>
    html("button", { "data-run": other.id, "aria-pressed": String(other === run) }, other.title)));
  byID("settings").textContent = [
    `scheme ${run.scheme}`, run.modulation.toUpperCase(), run.code, scaled(run.sample_rate_hz, "S/s"),
    run.frequency_hz && scaled(run.frequency_hz, "Hz"), run.link === "radio" ? "on radios" : `simulated, ${run.link} link`,
    sweeping && !run.done && run.status,
  ].filter(Boolean).join(" · ");
  const link = chooseLink(run);
  offer("link", run.links.map((other) => [linkID(other), route(run, other.from, other.to)]), link ? linkID(link) : "");
  drawFigures(run);
  drawTopology(run, link);
  drawSignal(run, link);
  drawRates(sweeping ? [run] : runs);
  drawLosses(run);
  drawSlots(run);
  drawNodes(run);
}

function draw() {
  drawPending = false;
  if (!state) return;
  byID("title").textContent = `${state.command} ${state.file}`;
  document.title = `relaynode ${state.command} ${state.file}`;
  byID("status").textContent = state.status;
  byID("progress").setAttribute("value", String(state.fraction));
  if (sweepChanged) drawSweep(points, choices);
  sweepChanged = false;
  const sweeping = state.command === "sweep";
  const runs = sweeping ? (state.ended ? state.runs : steadied(state.runs)) : state.runs.toSorted((a, b) => a.title.localeCompare(b.title)), run = chooseRun(runs, sweeping);
  byID("run").hidden = !run;
  byID("nothing").hidden = Boolean(run) || points.length > 0;
  if (run) drawRun(run, runs, sweeping);
}

/** A hidden tab gets no frames, and so does no drawing. @param {boolean} sweepToo */
function redraw(sweepToo) {
  sweepChanged ||= sweepToo;
  if (!drawPending) requestAnimationFrame(draw);
  drawPending = true;
}

/** @param {string} kind @param {string} text */
const showConnection = (kind, text) => Object.assign(byID("connection"), { className: kind, textContent: text });

// The browser reconnects by itself, so a page on a wall picks up the next command that uses the port.
const events = new EventSource(`${location.origin}${location.pathname.replace(/[^/]*$/, "")}events`);
events.onmessage = (/** @type {MessageEvent<string>} */ event) => {
  /** @type {import("./types.js").Update} */
  const news = JSON.parse(event.data), changed = news.points.length > 0 || news.first_point < points.length;
  if (changed) points = points.slice(0, news.first_point).concat(news.points);
  state = news.state;
  for (const run of state.runs) {
    for (const list of /** @type {const} */ (["stations", "links", "flows", "histories"])) run[list] ??= [];
  }
  showConnection(state.ended ? "ended" : "live", state.ended ? "Finished" : "Live");
  redraw(changed);
};
events.onerror = () => state?.ended || showConnection("lost", "Disconnected");

// The topology is rebuilt several times a second, so a press may never become a click.
for (const type of ["pointerdown", "click"]) {
  document.addEventListener(type, ({ target }) => {
    const picked = /** @type {Element} */ (target).closest("[data-link], [data-run]");
    Object.assign(choices, /** @type {?HTMLElement} */ (picked)?.dataset);
    redraw(false);
  });
}
document.addEventListener("change", ({ target }) => {
  const list = /** @type {HTMLSelectElement} */ (target);
  choices[list.id] = list.value;
  redraw(true);
});
new ResizeObserver(() => redraw(true)).observe(document.body);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => redraw(true));
