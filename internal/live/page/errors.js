// The score: headline figures, error rates over time, losses by cause and each node's counts.

import { Chart } from "./chart.js";
import { byID, colour, html, key, table, update } from "./dom.js";
import { count, duration, rate, route, scaled, short } from "./format.js";

/** @typedef {import("./types.js").Run} Run @typedef {import("./types.js").Sample} Sample @typedef {import("./chart.js").Curve} Curve */

const per = new Chart("per"), ber = new Chart("ber");

/** Where a Sample has each total. Its errors come next. */
const [packets, bits, rawBits] = [1, 3, 5];
/** "Lately" spans this many samples. */
const lately = 4;

/** Flows begin with the colours that a few nodes leave free. */
const flowColours = [3, 5, 4, 6, 0, 1, 2];

const causes = {
  failed_crc: "Heard, not decoded", undetected: "Not detected", bad_header: "Bad header", rx_gap: "Gap in the samples",
  shed: "Shed under load", not_listening: "Not yet listening", dropped: "Dropped on the way", wrong: "Wrong despite CRC", overdue: "Overdue",
};

/** @param {Sample[]} history @param {number} total @param {number} span of samples */
function rates(history, total, span) {
  return {
    x: history.map((sample) => sample[0]),
    y: history.map((sample, i) => {
      const trials = sample[total] - (history[i - span]?.[total] ?? 0);
      return trials > 0 ? (sample[total + 1] - (history[i - span]?.[total + 1] ?? 0)) / trials : null;
    }),
  };
}

/** @param {Run[]} runs whose flows are compared */
export function drawRates(runs) {
  const flows = runs.flatMap((run) => run.flows.map((flow, i) => ({
    history: run.histories[i], label: runs.length > 1 ? run.title : route(run, flow.source, flow.destination),
  })));
  /** @param {number} total @returns {Curve[]} */
  const curves = (total) => flows.flatMap(({ history, label }, i) => {
    const shade = colour(flowColours[i % flowColours.length]), soFar = rates(history, total, Infinity);
    return [
      { colour: shade, style: "thin", ...rates(history, total, lately) },
      { colour: shade, label: soFar.y.at(-1) === 0 ? `${label} (no errors)` : label, ...soFar },
    ];
  });
  /** @param {number} total @param {string} things */
  const whyEmpty = (total, things) => {
    const trials = flows.reduce((sum, { history }) => sum + (history.at(-1)?.[total] ?? 0), 0);
    return !flows.length ? "Measured at the destination" : trials ? `No error in ${count(trials)} ${things}` : `No ${things} to compare`;
  };
  /** @type {Curve[]} */
  const raw = flows.length === 1 ? [{ colour: colour(7), label: "before decoding", style: "dashed", ...rates(flows[0].history, rawBits, Infinity) }] : [];
  const axes = { log: true, x: (/** @type {number} */ seconds) => `${short(seconds)} s` };
  per.draw(curves(packets), axes, whyEmpty(packets, "packets"));
  ber.draw([...curves(bits), ...raw], axes, whyEmpty(bits, "bits"));
}

/** Sums over the run's flows. @param {Run} run */
export function drawFigures(run) {
  /** @param {number} index */
  const sum = (index) => run.histories.reduce((total, history) => total + (history.at(-1)?.[index] ?? 0), 0);
  const sent = sum(packets), lost = sum(packets + 1), goodput = ((sent - lost) * run.packet_bits) / (run.air_s || Infinity);
  /** @param {string} name */
  const bursts = (name) => run.stations.reduce((total, station) => total + station.counts[name], 0);
  const figures = run.flows.length ? [
    ["Packet error rate, 95% interval", rate(lost / sent), sent ? run.per_interval.map(rate).join(" to ") : ""],
    ["Bit error rate", rate(sum(bits + 1) / sum(bits)), `${count(sum(bits + 1))} wrong`],
    ["Goodput", scaled(Number(goodput.toPrecision(3)), "bit/s"), ""],
    ["Delivered", count(sent - lost), `of ${count(sent)} packets`],
  ] : [["Bursts sent", count(bursts("bursts_sent")), ""], ["Bursts heard", count(bursts("bursts_heard")), ""]];
  update(byID("figures"), [...figures, ["Air time", duration(run.air_s), ""]].map(([name, value, note]) =>
    html("div", {}, html("dt", {}, name), html("dd", {}, value, html("small", {}, note)))));
}

/** @param {Run} run */
export function drawLosses(run) {
  const rows = Object.entries(causes).map(([cause, label]) => ({
    label, lost: run.flows.reduce((sum, flow) => sum + (cause === "overdue" ? flow.overdue : flow.losses[cause]), 0),
  }));
  const all = rows.reduce((sum, row) => sum + row.lost, 0);
  update(byID("losses"), rows.filter((row) => row.lost || row.label !== causes.overdue).flatMap(({ label, lost }) => {
    const bar = html("div", {}), shade = lost ? "" : "none";
    bar.style.width = `${lost && Math.max(1, (100 * lost) / all)}%`;
    return [html("span", { class: shade }, label), html("div", { class: "track" }, bar), html("span", { class: `count ${shade}` }, run.flows.length ? count(lost) : "–")];
  }));
}

/** @param {Run} run */
export function drawNodes(run) {
  table("nodes", ["Node", "Sent", "Heard", "Bad header", "Late", "Shed", "Gaps"], run.stations.map(({ node, counts }) => [
    key(colour(node), run.nodes[node].name), count(counts.bursts_sent), count(counts.bursts_heard), count(counts.bad_headers),
    ...[counts.bursts_late, counts.bursts_shed, counts.rx_gaps].map((faults) => html("td", { class: faults ? "bad" : "none" }, count(faults))),
  ]));
}
