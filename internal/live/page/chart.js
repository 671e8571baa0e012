// A uPlot chart that follows its box, the theme and a changing set of curves.

import { byID, html, key, rem, themed, update } from "./dom.js";
import { powerOfTen, rate, short } from "./format.js";

/** @type {any} */
const uPlot = /** @type {any} */ (window).uPlot;

/**
 * @typedef {object} Curve
 * @property {string} [label] puts it in the legend
 * @property {string} colour
 * @property {number[]} x ascending
 * @property {(?number)[]} y
 * @property {"thin" | "dashed" | "filled" | "marked"} [style]
 * @property {[number, number][]} [intervals]
 * @typedef {{log?: boolean, x?: (value: number) => string, y?: (value: number) => string, spanDB?: number}} Axes
 * `spanDB` makes the vertical axis one of decibels, which covers at most so many.
 */

export class Chart {
  /** @type {any} */
  #plot;
  #shape = "";
  /** @type {Curve[]} */
  #curves = [];
  /** @type {Axes} */
  #axes = {};
  /** @type {[number, number][]} */
  #recentRanges = [];
  #note = html("p", {});
  #box = html("div", { class: "plot" }, this.#note);
  #legend = html("p", { class: "legend" });

  /** @param {string} id */
  constructor(id) {
    byID(id).append(this.#box, this.#legend);
  }

  /** @param {Curve[]} curves @param {Axes} axes @param {string} whyEmpty */
  draw(curves, axes, whyEmpty) {
    if (axes.log) curves = curves.map((curve) => ({ ...curve, y: curve.y.map((y) => (y && y > 0 ? y : null)) }));
    [this.#curves, this.#axes] = [curves, axes];
    const empty = curves.every((curve) => curve.y.every((y) => y === null));
    const size = { width: this.#box.clientWidth, height: this.#box.clientHeight };
    const shape = JSON.stringify([size, empty, axes.log, themed("ink"), curves.map((c) => [c.label, c.colour, c.style])]);
    this.#note.textContent = empty ? whyEmpty : "";
    const data = empty ? null : uPlot.join(curves.map((curve) => [curve.x, curve.y]));
    if (shape !== this.#shape) {
      this.#plot?.destroy();
      [this.#shape, this.#recentRanges] = [shape, []];
      this.#plot = data && new uPlot({ ...size, ...this.#options() }, data, this.#box);
    } else {
      this.#plot?.setData(data);
    }
    this.#label();
  }

  /** Writes the legend, with the values under the pointer. */
  #label() {
    const index = this.#plot?.cursor.idx ?? null;
    const spell = this.#axes.log ? rate : (this.#axes.y ?? short);
    update(this.#legend, this.#curves.flatMap((curve, i) => {
      const value = index === null ? null : (this.#plot.data[i + 1]?.[index] ?? null);
      return curve.label ? [key(curve.colour, value === null ? curve.label : `${curve.label}: ${spell(value)}`)] : [];
    }));
  }

  /** Keeps to whole decades, or to whole steps that cover the last few draws, so that the axis holds still. */
  #range(/** @type {number} */ low, /** @type {number} */ high) {
    const least = low / 10; // a BER's interval may reach far below any point
    for (const bound of this.#curves.flatMap((curve) => curve.intervals ?? []).flat()) {
      if (bound > 0) [low, high] = [Math.min(low, Math.max(bound, least)), Math.max(high, bound)];
    }
    if (this.#axes.log) {
      const top = Math.ceil(Math.log10(high));
      return [10 ** Math.min(Math.floor(Math.log10(low)), top - 2), 10 ** top];
    }
    const step = 10, span = this.#axes.spanDB;
    if (!span) return [0, high * 1.1 || 1];
    const ranges = (this.#recentRanges = [...this.#recentRanges.slice(-20), [low, high]]);
    const top = step * Math.ceil((Math.max(...ranges.map((range) => range[1])) + 1) / step);
    return [Math.max(Math.min(top - span, step * Math.floor(high / step) - step), step * Math.floor((Math.min(...ranges.map((range) => range[0])) - 1) / step)), top];
  }

  #options() {
    const unit = rem(), log = this.#axes.log;
    const axis = { stroke: themed("soft"), font: `${Math.round(0.8 * unit)}px sans-serif`, ticks: { show: false }, grid: { stroke: themed("line"), width: 1 } };
    /** @param {"x" | "y"} name */
    const values = (name) => (/** @type {unknown} */ _, /** @type {number[]} */ ticks) =>
      ticks.map((tick) => (log && name === "y" ? powerOfTen(Math.round(Math.log10(tick))) : (this.#axes[name] ?? short)(tick)));
    /** @type {(plot: unknown, axis: number, low: number, high: number) => number[]} */
    const decades = (_plot, _axis, low, high) => Array.from({ length: Math.round(Math.log10(high / low)) + 1 }, (_, i) => low * 10 ** i);
    return {
      legend: { show: false },
      padding: [0.6 * unit, 1.4 * unit, 0, 0],
      cursor: { y: false, drag: { x: false }, points: { show: false } },
      scales: { x: { time: false }, y: { distr: log ? 3 : 1, range: (/** @type {unknown} */ _, low = 0, high = 1) => this.#range(low, high) } },
      axes: [
        { ...axis, size: 1.6 * unit, space: 4.5 * unit, values: values("x") },
        { ...axis, size: (this.#axes.y ? 3.4 : 2.6) * unit, space: 1.8 * unit, values: values("y"), ...(log && { splits: decades, filter: (/** @type {unknown} */ _, /** @type {number[]} */ ticks) => ticks }) },
      ],
      series: [{}, ...this.#curves.map(({ colour, style }) => ({
        stroke: colour,
        width: (unit / 14) * (style === "thin" ? 1 : style === "filled" || style === "dashed" ? 1.4 : 2.2),
        alpha: style === "thin" ? 0.5 : 1,
        dash: style === "dashed" ? [5, 4] : undefined,
        ...(style === "filled" && { fill: `${colour}2a`, fillTo: -999 }),
        points: { show: style === "marked" || ((/** @type {any} */ plot) => plot.data[0].length < 3), size: 0.5 * unit, fill: colour },
      }))],
      hooks: { setCursor: [() => this.#label()], draw: [(/** @type {any} */ plot) => this.#drawIntervals(plot)] },
    };
  }

  /** @param {any} plot */
  #drawIntervals(plot) {
    const { ctx, scales } = plot;
    /** @param {number} y */
    const place = (y) => plot.valToPos(Math.max(scales.y.min, Math.min(y, scales.y.max)), "y", true);
    ctx.save();
    for (const curve of this.#curves) {
      Object.assign(ctx, { strokeStyle: curve.colour, lineWidth: devicePixelRatio * 1.5 });
      ctx.beginPath();
      curve.intervals?.forEach(([low, high], i) => {
        const x = plot.valToPos(curve.x[i], "x", true);
        ctx.moveTo(x, place(low));
        ctx.lineTo(x, place(high));
      });
      ctx.stroke();
    }
    ctx.restore();
  }
}
