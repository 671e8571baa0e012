// The nodes, and an arrow for each link. Its colour is its sender's, and its width shows the SNR.

import { byID, colour, rem, svg, update } from "./dom.js";
import { clipped, decibels, route } from "./format.js";

/** @typedef {import("./types.js").Run} Run @typedef {import("./types.js").Link} Link @typedef {[number, number]} XY */

/** Beyond this many links, only those into the chosen receiver are labelled. */
const fewLinks = 8;

/** @param {Link} link */
export const linkID = (link) => `${link.from}-${link.to}`;

/**
 * Stretches the testbed's positions to fill the box. Without distinct ones, the nodes stand in a ring.
 * @param {Run} run @param {number} width @param {number} height @returns {XY[]}
 */
function layOut(run, width, height) {
  const given = run.nodes.flatMap((node) => (node.position ? [node.position] : []));
  const turn = (2 * Math.PI) / run.nodes.length;
  const places = new Set(given.map(String)).size === run.nodes.length ? given
    : run.nodes.map((_, i) => [Math.round(-100 * Math.cos((i - 0.5) * turn)), Math.round(100 * Math.sin((i - 0.5) * turn))]);
  /** @param {number} axis @param {number} first @param {number} last @param {number} level where a row of nodes goes */
  const fit = (axis, first, last, level) => {
    const values = places.map((place) => place[axis]), low = Math.min(...values), span = Math.max(...values) - low;
    return values.map((value) => (span ? first + ((last - first) * (value - low)) / span : level));
  };
  const unit = rem(), ys = fit(1, height - 2.8 * unit, 2.8 * unit, 0.58 * height);
  return fit(0, 3 * unit, width - 3 * unit, width / 2).map((x, i) => [x, ys[i]]);
}

/** @template T @param {T[]} options @param {(option: T) => number} merit @returns {T} the first of the best */
const best = (options, merit) => options.reduce((a, b) => (merit(b) > merit(a) ? b : a));

/**
 * Returns the straightest curve that clears the other nodes and the link back, and stays in the box.
 * @param {Run} run @param {Link} link @param {XY[]} places @returns {(t: number) => XY}
 */
function curve(run, link, places) {
  const [ax, ay] = places[link.from], [bx, by] = places[link.to], dx = bx - ax, dy = by - ay, length = Math.hypot(dx, dy);
  const unit = rem(), height = byID("topology").clientHeight, others = places.filter((_, i) => i !== link.from && i !== link.to);
  const twoWay = run.links.some((other) => other.from === link.to && other.to === link.from);
  const curves = (twoWay ? [1, 2, 3.5, 5, 6.5] : [0, 1.5, -1.5, 3, -3, 5, -5]).map((bend) => (/** @type {number} */ t) => {
    const aside = (4 * t * (1 - t) * bend * unit) / length;
    return /** @type {XY} */ ([ax + t * dx + aside * dy, ay + t * dy - aside * dx]);
  });
  return best(curves, (at) => Math.min(3.2 * unit, ...Array.from({ length: 19 }, (_, i) => at((i + 1) / 20))
    .flatMap(([x, y]) => [4 * y, 4 * (height - y), ...others.map((other) => Math.hypot(other[0] - x, other[1] - y))])));
}

/** Finds room for a label near the middle of a curve, and takes it. @param {(t: number) => XY} at @param {XY[]} taken */
function placeLabel(at, taken) {
  const unit = rem(), place = best([0.5, 0.4, 0.6, 0.3, 0.7, 0.22, 0.78].map(at), ([x, y]) =>
    Math.min(1, ...taken.map((other) => Math.max(Math.abs(other[0] - x) / (4.8 * unit), Math.abs(other[1] - y) / (1.6 * unit)))));
  taken.push(place);
  return place;
}

/**
 * @param {Run} run @param {Link} link @param {XY[]} places @param {XY[]} taken by nodes and labels @param {Link} [chosen]
 * @returns {[arrow: Element, label: Element]}
 */
function drawLink(run, link, places, taken, chosen) {
  const unit = rem(), at = curve(run, link, places), snr = link.snr_db;
  let end = 1;
  while (end > 0.5 && Math.hypot(at(end)[0] - at(1)[0], at(end)[1] - at(1)[1]) < 1.85 * unit) end -= 0.005;
  const [x, y] = at(end), angle = Math.atan2(at(end + 0.01)[1] - y, at(end + 0.01)[0] - x);
  const group = { class: `link${link === chosen ? " chosen" : ""}${snr === null ? " silent" : ""}`, color: colour(link.from), "data-link": linkID(link) };
  const title = `${route(run, link.from, link.to)}: mean ${decibels(link.mean_snr_db)} over ${link.bursts} bursts${link.reported ? ", as reported" : ""}`;
  const arrow = svg("g", group, svg("title", {}, title),
    svg("path", { d: `M${Array.from({ length: 25 }, (_, i) => at((end * i) / 24)).join("L")}`, "stroke-width": (unit / 14) * Math.max(1.2, Math.min((snr ?? 0) / 5, 6)) }),
    svg("polygon", { points: "-1,-6 10,0 -1,6", transform: `translate(${x} ${y}) rotate(${(angle * 180) / Math.PI}) scale(${unit / 14})` }));
  if (run.links.length > fewLinks && link.to !== chosen?.to) return [arrow, svg("g", {})];
  return [arrow, svg("g", { ...group, transform: `translate(${placeLabel(at, taken)})` }, svg("title", {}, title),
    svg("rect", { x: -2.3 * unit, y: -0.75 * unit, width: 4.6 * unit, height: 1.5 * unit, rx: 0.75 * unit }), svg("text", {}, decibels(snr)))];
}

/** @param {Run} run @param {Link} [chosen] */
export function drawTopology(run, chosen) {
  const box = byID("topology"), unit = rem(), places = layOut(run, box.clientWidth, box.clientHeight);
  const taken = [...places], links = run.links.map((link) => drawLink(run, link, places, taken, chosen));
  const nodes = run.nodes.map((node, i) => {
    const takesPart = run.links.some((link) => link.from === i || link.to === i), above = places[i][1] < box.clientHeight / 3;
    return svg("g", { color: colour(i), transform: `translate(${places[i]})`, opacity: takesPart ? 1 : 0.4 },
      svg("title", {}, `${node.name} (${node.role})`), svg("circle", { r: 1.15 * unit }),
      svg("text", { class: "role" }, node.role.slice(0, 1).toUpperCase()),
      svg("text", { class: "name", y: (above ? -1.9 : 1.9) * unit }, clipped(node.name, 12)));
  });
  update(box, [...links.map(([arrow]) => arrow), ...links.map(([, label]) => label), ...nodes]);
}
