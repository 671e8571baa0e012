// Numbers and names as people read them.

/** @param {number} value */
export const count = (value) => Math.round(value).toLocaleString("en");

/** @param {number} value */
export const short = (value) => String(Number(value.toPrecision(4))).replace("-", "−");

/** @param {?number} value */
export const decibels = (value) => (value === null ? "silent" : `${value.toFixed(1).replace("-", "−")} dB`);

/** @param {number} exponent */
export const powerOfTen = (exponent) =>
  exponent === 0 ? "1" : `10${[...String(exponent)].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(digit)] ?? "⁻").join("")}`;

/** @param {number} value an error rate, or NaN if there is none */
export function rate(value) {
  if (!(value > 0)) return value === 0 ? "0" : "–";
  if (value >= 0.01) return value.toPrecision(2);
  const [mantissa, exponent] = value.toExponential(1).split("e");
  return `${mantissa}×${powerOfTen(Number(exponent))}`;
}

/** @param {number} value @param {string} unit */
export function scaled(value, unit) {
  const step = Math.max(0, Math.min(3, Math.floor(Math.log10(Math.abs(value)) / 3)));
  return `${short(value / 1000 ** step)} ${["", "k", "M", "G"][step]}${unit}`.trim();
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 100) return `${seconds.toFixed(1)} s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 60 ? `${minutes} min ${Math.floor(seconds % 60)} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** @param {string} name @param {number} most characters */
export const clipped = (name, most) => ([...name].length > most ? `${[...name].slice(0, most - 1).join("")}…` : name);

/** @param {import("./types.js").Run} run @param {number} from @param {number} to */
export const route = (run, from, to) => `${run.nodes[from].name} → ${run.nodes[to].name}`;
