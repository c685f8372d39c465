// How numbers, units and times are written.

const PREFIXES = ["f", "p", "n", "µ", "m", "", "k", "M", "G", "T"];
const PREFIXED = ["Ω", "F", "A", "V", "Pa"];
const BOUNDS = { good: "", at_least: "≥ ", at_most: "≤ " };
const raised = (text) =>
  [...text].map((sign) => "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"["-0123456789".indexOf(sign)]).join("");

export const decimal = (value, places = 0) =>
  value
    .toLocaleString("en", { maximumFractionDigits: places })
    .replace(/^-(0$)?/, (_, zero) => zero ?? "−");

export function figure(value, digits = 3) {
  const size = Math.abs(value);
  if (size && (size < 1e-3 || size >= 1e7)) {
    const [mantissa, power] = value.toExponential(digits - 1).split("e");
    return `${Number(mantissa)} × 10${raised(String(Number(power)))}`;
  }
  return decimal(Number(value.toPrecision(size >= 1000 ? Math.max(digits, 4) : digits)), 12);
}

export function amount(value, unit, digits = 4) {
  const rounded = Number(value.toPrecision(digits));
  const step =
    PREFIXED.includes(unit) && rounded ? Math.floor(Math.log10(Math.abs(rounded)) / 3) : 0;
  const power = Math.max(-5, Math.min(4, step));
  return `${figure(rounded / 1000 ** power, digits)} ${PREFIXES[power + 5]}${unit}`.trim();
}

export const reading = ({ value, quality }, unit) =>
  value == null || !(quality in BOUNDS) ? words(quality) : BOUNDS[quality] + amount(value, unit);

export const unitOf = (basis) => (basis === "hours" ? "h" : "cycles");
export const exposure = (value, basis) => `${decimal(value, 1)} ${unitOf(basis)}`;
export const percent = (fraction) => `${figure(fraction * 100)} %`;
export const counted = (count, one, many = `${one}s`) =>
  `${decimal(count)} ${count === 1 ? one : many}`;
export const words = (name) => name.replaceAll("_", " ");
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const sentence = (text) => capital(text).replace(/\.?$/, ".");

export const rate = (value, basis) =>
  basis === "hours"
    ? `${figure(value * 1e5)}\u00a0% per 1000\u00a0h`
    : `${figure(value)} per cycle`;

export const some = (names, most = 5) =>
  names.slice(0, most).join(", ") + (names.length > most ? ` and ${names.length - most} more` : "");

export function span(seconds) {
  const [size, unit] = [
    [172800, "days"],
    [3600, "h"],
    [60, "min"],
  ].find(([least]) => seconds >= least) ?? [1, "s"];
  return `${decimal(seconds / Math.min(size, 86400), unit === "h" ? 1 : 0)} ${unit}`;
}

const inLocalTime = (options) => {
  const format = new Intl.DateTimeFormat("en-GB", options);
  return (time) => format.format(typeof time === "number" ? time * 1000 : new Date(time));
};
const DAY = { day: "numeric", month: "short" };
const CLOCK = { hour: "2-digit", minute: "2-digit" };
export const day = inLocalTime(DAY);
export const date = inLocalTime({ ...DAY, year: "numeric" });
export const clock = inLocalTime(CLOCK);
export const moment = inLocalTime({ ...DAY, ...CLOCK });
export const weekday = inLocalTime({ weekday: "short", ...DAY, year: "numeric", ...CLOCK });
export const instant = inLocalTime({ ...DAY, ...CLOCK, second: "2-digit" });
