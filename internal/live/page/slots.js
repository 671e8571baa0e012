// The slot timeline: a lane for each node, and a mark for each slot in which it sent or listened.

import { byID, colour, rem, svg, update } from "./dom.js";
import { clipped, decibels, short } from "./format.js";

/** @typedef {import("./types.js").Run} Run */

/** The SNRs at which a heard burst's mark is least and full. */
const [weakDB, strongDB] = [-5, 30];

/** @param {Run} run @param {import("./types.js").Slot} slot */
function describe(run, slot) {
  const event = slot.event === "heard" ? `heard ${run.nodes[slot.sender].name} at ${decibels(slot.snr_db)}` : slot.event.replace("_", " ");
  return `${slot.start_s.toFixed(4)} s: ${event}${slot.undecoded ? "; packet not decoded" : ""}`;
}

/** @param {Run} run */
export function drawSlots(run) {
  const box = byID("slots"), unit = rem(), lane = 1.9 * unit, full = lane - 0.5 * unit, narrow = box.clientWidth < 40 * unit;
  const names = run.stations.map(({ node }) => clipped(run.nodes[node].name, narrow ? 7 : 14));
  const left = (1 + 0.5 * Math.max(1, ...names.map((name) => name.length))) * unit, width = box.clientWidth - left - 1;
  box.style.height = `${lane * names.length + 1}px`;
  update(box, run.stations.map((station, row) => {
    const seconds = (station.slots_to_s - station.slots_from_s) / (narrow ? 2 : 1), from = station.slots_to_s - seconds;
    byID("slots-note").textContent = `the latest ${short(Number((1000 * seconds).toPrecision(2)))} ms`;
    const marks = (station.slots ?? []).filter((slot) => slot.start_s >= from).flatMap((slot) => {
      const x = left + (width * (slot.start_s - from)) / seconds, length = Math.max(1, (width * slot.length_s) / seconds - 1);
      const height = full * (slot.event === "heard" ? Math.max(0.1, Math.min((slot.snr_db - weakDB) / (strongDB - weakDB), 1)) : 1);
      const mark = svg("rect", { class: slot.event, color: colour(slot.sender), x, y: lane - 2 - height, width: length, height, rx: 2 },
        svg("title", {}, describe(run, slot)));
      return slot.undecoded ? [mark, svg("circle", { cx: x + length / 2, cy: lane / 2, r: 0.35 * unit })] : [mark];
    });
    return svg("g", { transform: `translate(0 ${row * lane})` },
      svg("text", { y: 0.6 * lane }, names[row]), svg("line", { x1: left, x2: left + width, y1: lane, y2: lane }), ...marks);
  }));
}
