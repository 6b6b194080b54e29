// Formats numbers, durations and names.

const PREFIXED = new Set(["Ω", "V", "A", "W", "Pa", "F", "H"]);
const PREFIXES = { "-9": "n", "-6": "µ", "-3": "m", 0: "", 3: "k", 6: "M", 9: "G" };

export const words = (name) => name.replaceAll("_", " ");
/** The name of a signal or a file keeps its case. */
export const sentence = (text) =>
  text.replace(/^[a-z](?=[a-z]*([ ,;]|: |$))/, (first) => first.toUpperCase());
export const plural = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

/** A whole number without a separator of thousands, as hil prints it everywhere. */
export const whole = (value) => String(Math.round(value));

export const number = (value, digits = 5) => String(Number(value.toPrecision(digits))).replace(/^-/, "−");

/** The unit in which values of this size read best, and what to divide them by. */
export function scaleOf(size, unit) {
  const power = PREFIXED.has(unit) && size ? Math.floor(Math.log10(Math.abs(size)) / 3) * 3 : 0;
  return power in PREFIXES ? { factor: 10 ** power, unit: PREFIXES[power] + unit } : { factor: 1, unit };
}

export function quantity(value, unit, digits = 5) {
  const scale = scaleOf(value, unit);
  return `${number(value / scale.factor, digits)} ${scale.unit}`.trim();
}

export function reading({ value, unit, problem }) {
  if (value === null) return problem ? `invalid (${problem})` : "invalid";
  return value === "inf" ? "open" : quantity(value, unit);
}

export const age = (life, unit) => (unit === "cycles" ? plural(life, "cycle") : `${number(life, 6)} ${unit}`);

/** A rounded duration, in at most two units. */
export function duration(seconds) {
  const total = Math.max(0, Math.round(seconds));
  const [hours, minutes] = [Math.floor(total / 3600), Math.floor(total / 60) % 60];
  if (hours >= 100) return `${whole(hours)} h`;
  if (hours) return `${hours} h ${minutes} min`;
  return minutes ? `${minutes} min ${total % 60} s` : `${total} s`;
}

/** An exact time, for an axis or a single reading. */
export function elapsed(seconds) {
  const micros = Math.round(seconds * 1e6);
  if (micros > 0 && micros < 1e6) return `${micros / 1000} ms`;
  const [hours, minutes] = [Math.floor(micros / 3.6e9), Math.floor(micros / 6e7) % 60];
  const rest = (micros % 6e7) / 1e6;
  return (
    [hours && `${hours} h`, minutes && `${minutes} min`, rest && `${rest} s`].filter(Boolean).join(" ") || "0"
  );
}

export function moment(time) {
  const date = new Date(time);
  const clock = { hour: "2-digit", minute: "2-digit", second: "2-digit", hourCycle: "h23" };
  const today = new Date();
  const day = date.toDateString() === today.toDateString() ? {} : { day: "numeric", month: "short" };
  if (date.getFullYear() !== today.getFullYear()) day.year = "numeric";
  return Number.isNaN(date.getTime()) ? "" : date.toLocaleString([], { ...day, ...clock });
}
