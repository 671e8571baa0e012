// A sweep's finished points, as curves with their 95% intervals and as a table.

import { Chart } from "./chart.js";
import { byID, colour, offer, table } from "./dom.js";
import { count, rate, scaled, short } from "./format.js";

/** @typedef {import("./types.js").Point} Point @typedef {"per" | "ber" | "goodput_bps"} Measure */

const chart = new Chart("curves");
const [mostCurves, mostRows] = [8, 50];

/** @type {[Measure, string][]} */
const measures = [["per", "PER"], ["ber", "BER"], ["goodput_bps", "Goodput, bit/s"]];

/** @param {unknown} value */
const spell = (value) => (Array.isArray(value) ? `[${value.join(", ")}]` : String(value));

/** Prefers a numeric key, and then the one with most values. @param {Point[]} points @param {string[]} keys */
function likeliestAxis(points, keys) {
  /** @param {string} key */
  const merit = (key) => (typeof points[0].varied[key] === "number" ? points.length : 0) + new Set(points.map((point) => spell(point.varied[key]))).size;
  return keys.reduce((best, key) => (merit(key) > merit(best) ? key : best));
}

/** @param {Point[]} points @param {string} axis @param {Measure} measure @param {(point: Point) => string[]} flowOf */
function drawCurves(points, axis, measure, flowOf) {
  const numeric = points.every((point) => typeof point.varied[axis] === "number");
  const names = [...new Set(points.map((point) => spell(point.varied[axis])))], places = new Map(names.map((name, i) => [name, i]));
  /** @type {Map<string, Map<number, Point>>} */
  const groups = new Map();
  for (const point of points) {
    const others = Object.entries(point.varied).filter(([key]) => key !== axis)
      .map(([key, value]) => (typeof value === "string" ? value : `${key.split(".").at(-1)} ${spell(value)}`));
    const label = [...others, ...flowOf(point)].join(", ");
    const x = Number(numeric ? point.varied[axis] : places.get(spell(point.varied[axis])));
    groups.set(label, (groups.get(label) ?? new Map()).set(x, point));
  }
  /** @type {import("./chart.js").Curve[]} */
  const curves = [...groups].slice(-mostCurves).map(([label, group], i) => {
    const sorted = [...group].sort(([a], [b]) => a - b), estimates = sorted.map(([, point]) => point[measure]);
    return {
      label, colour: colour(i), style: "marked", x: sorted.map(([x]) => x),
      y: estimates.map(([value]) => value), intervals: estimates.map(([, low, high]) => [low, high]),
    };
  });
  const log = measure !== "goodput_bps";
  chart.draw(curves, { log, x: numeric ? short : (x) => names[x] ?? "", y: log ? undefined : (y) => scaled(y, "") }, "No error at any point yet");
  return groups.size;
}

/** @param {Point[]} points @param {Record<string, string>} choices */
export function drawSweep(points, choices) {
  byID("sweep").hidden = !points.length;
  if (!points.length) return;
  const keys = Object.keys(points[0].varied), axis = keys.includes(choices["sweep-x"]) ? choices["sweep-x"] : likeliestAxis(points, keys);
  const measure = /** @type {Measure} */ (choices["sweep-y"] ?? "per");
  const oneFlow = points.every(({ source, destination }) => source === points[0].source && destination === points[0].destination);
  /** @param {Point} point */
  const flowOf = (point) => (oneFlow ? [] : [`${point.source} → ${point.destination}`]);
  offer("sweep-x", keys.map((key) => [key, key]), axis);
  offer("sweep-y", measures, measure);
  const curves = drawCurves(points, axis, measure, flowOf);
  byID("points-count").textContent = `${count(points.length)} so far${curves > mostCurves ? `; the last ${mostCurves} of ${count(curves)} curves are drawn` : ""}`;
  table("points", [...keys, ...(oneFlow ? [] : ["Flow"]), "Packets", "Lost", "PER", "BER", "Goodput"], points.slice(-mostRows).reverse().map((point) => [
    ...keys.map((key) => spell(point.varied[key])), ...flowOf(point),
    count(point.sent), count(point.lost), rate(point.per[0]), rate(point.ber[0]), scaled(point.goodput_bps[0], "bit/s"),
  ]));
}
