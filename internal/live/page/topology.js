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
  const unit = rem(), ys = fit(1, height - 2.8 * unit, 2.8 * unit, 0.66 * height);
  return fit(0, 3 * unit, width - 3 * unit, width / 2).map((x, i) => [x, ys[i]]);
}

/**
 * Returns a point along the link's curve. It bends round any node in its way, and clear of the link back.
 * @param {Run} run @param {Link} link @param {XY[]} places @returns {(t: number) => XY}
 */
function curve(run, link, places) {
  const [ax, ay] = places[link.from], [bx, by] = places[link.to], dx = bx - ax, dy = by - ay, length = Math.hypot(dx, dy);
  const blocked = places.some(([x, y]) => {
    const along = ((x - ax) * dx + (y - ay) * dy) / length ** 2;
    return along > 0.05 && along < 0.95 && Math.abs((x - ax) * dy - (y - ay) * dx) / length < 2 * rem();
  });
  const twoWay = run.links.some((other) => other.from === link.to && other.to === link.from);
  const bend = blocked ? Math.min(0.28 * length, (dx < 0 ? 3.5 : 6.5) * rem()) : twoWay ? rem() : 0;
  return (t) => [ax + t * dx + (4 * t * (1 - t) * bend * dy) / length, ay + t * dy - (4 * t * (1 - t) * bend * dx) / length];
}

/** @param {Run} run @param {Link} link @param {XY[]} places @param {Link} [chosen] @returns {[arrow: Element, label: Element]} */
function drawLink(run, link, places, chosen) {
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
  return [arrow, svg("g", { ...group, transform: `translate(${at(0.47)})` }, svg("title", {}, title),
    svg("rect", { x: -2.3 * unit, y: -0.75 * unit, width: 4.6 * unit, height: 1.5 * unit, rx: 0.75 * unit }), svg("text", {}, decibels(snr)))];
}

/** @param {Run} run @param {Link} [chosen] */
export function drawTopology(run, chosen) {
  const box = byID("topology"), unit = rem(), places = layOut(run, box.clientWidth, box.clientHeight);
  const links = run.links.map((link) => drawLink(run, link, places, chosen));
  const nodes = run.nodes.map((node, i) => {
    const takesPart = run.links.some((link) => link.from === i || link.to === i), above = places[i][1] < box.clientHeight / 3;
    return svg("g", { color: colour(i), transform: `translate(${places[i]})`, opacity: takesPart ? 1 : 0.4 },
      svg("title", {}, `${node.name} (${node.role})`), svg("circle", { r: 1.15 * unit }),
      svg("text", { class: "role" }, node.role.slice(0, 1).toUpperCase()),
      svg("text", { class: "name", y: (above ? -1.9 : 1.9) * unit }, clipped(node.name, 12)));
  });
  update(box, [...links.map(([arrow]) => arrow), ...links.map(([, label]) => label), ...nodes]);
}
