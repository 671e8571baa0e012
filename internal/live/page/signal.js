// What the chosen link's receiver sees: constellation, channel response and spectrum.

import { Chart } from "./chart.js";
import { byID, colour, rem, themed } from "./dom.js";
import { decibels, route, scaled, short } from "./format.js";

/** @typedef {import("./types.js").Run} Run @typedef {import("./types.js").Link} Link */

const response = new Chart("response"), spectrum = new Chart("spectrum");

/** The levels on each axis of the square constellations. */
const levels = /** @type {Record<string, number>} */ ({ qpsk: 2, "16qam": 4, "64qam": 8, "256qam": 16 });

/** @param {string} modulation @returns {number[][]} the points as sent, with mean energy 1 */
function idealPoints(modulation) {
  const side = levels[modulation];
  if (!side) return modulation === "bpsk" ? [[-1, 0], [1, 0]] : [];
  const steps = Array.from({ length: side }, (_, i) => (2 * i + 1 - side) / Math.sqrt((2 * (side * side - 1)) / 3));
  return steps.flatMap((x) => steps.map((y) => [x, y]));
}

/** @param {Link} [link] */
function drawConstellation(link) {
  const canvas = /** @type {HTMLCanvasElement} */ (byID("constellation")), burst = link?.burst, reach = 1.75;
  const size = (canvas.width = canvas.height = Math.round(canvas.clientWidth * devicePixelRatio));
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d")), pixel = (devicePixelRatio * rem()) / 14;
  /** @param {number[][]} points @param {number} radius */
  const dot = (points, radius) => points.forEach(([x, y]) => {
    pen.beginPath();
    pen.arc((size * (1 + x / reach)) / 2, (size * (1 - y / reach)) / 2, radius * pixel, 0, 2 * Math.PI);
    pen.fill();
  });
  Object.assign(pen, { strokeStyle: themed("line"), lineWidth: pixel });
  pen.strokeRect(0.5, 0.5, size - 1, size - 1);
  pen.strokeRect(size / 2, -1, size, size + 2);
  pen.strokeRect(-1, size / 2, size + 2, size);
  byID("burst").textContent = burst ? `${burst.modulation.toUpperCase()} at ${decibels(burst.snr_db)}` : "no burst heard here";
  if (!link || !burst) return;
  Object.assign(pen, { fillStyle: colour(link.from), globalAlpha: 0.55 });
  dot(burst.points, 1.4);
  Object.assign(pen, { fillStyle: themed("ink"), globalAlpha: 0.9 });
  dot(idealPoints(burst.modulation), levels[burst.modulation] > 4 ? 0.7 : 1.6);
}

/** @param {Run} run @param {Link} [chosen] */
function drawResponse(run, chosen) {
  const byCarrier = chosen?.burst?.by_carrier ?? run.link !== "ideal";
  const curves = run.links.flatMap(({ from, to, burst }) => (to === chosen?.to && burst?.by_carrier === byCarrier
    ? [{ label: route(run, from, to), colour: colour(from), x: burst.response_at, y: burst.response_db }] : []));
  byID("response-note").textContent = byCarrier ? "SNR by carrier, dB" : "SNR by symbol, dB";
  response.draw(curves, { x: byCarrier ? (hz) => scaled(hz, "Hz") : short, spanDB: 40 }, "No burst heard here");
}

/** @param {Run} run @param {Link} [chosen] */
function drawSpectrum(run, chosen) {
  const station = run.stations.find(({ node }) => node === chosen?.to) ?? run.stations[0], y = station?.spectrum_db;
  /** @type {import("./chart.js").Curve[]} */
  const curves = y ? [{
    label: `at ${run.nodes[station.node].name}`, colour: colour(station.node), style: "filled",
    x: y.map((_, bin) => (bin / y.length - 0.5) * run.sample_rate_hz), y,
  }] : [];
  byID("spectrum-note").textContent = y ? `dBFS in ${scaled(run.sample_rate_hz / y.length, "Hz")}` : "";
  spectrum.draw(curves, { x: (hz) => scaled(hz, "Hz"), spanDB: 100 }, run.link === "ideal" ? "The ideal link has no samples" : "No samples yet");
}

/** @param {Run} run @param {Link} [chosen] */
export function drawSignal(run, chosen) {
  drawConstellation(chosen);
  drawResponse(run, chosen);
  drawSpectrum(run, chosen);
}
