// One uPlot chart. Each line is drawn as the band between its least and greatest values.

import { fill, h } from "./dom.js";
import { elapsed, number, plural, quantity, scaleOf, whole } from "./format.js";

const DASHES = { limit: [7, 4], interlock: [10, 3, 2, 3], note: [5, 5], baseline: [2, 3] };
const decades = (from, to, unit = 1) =>
  Array.from({ length: to - from }, (_, at) =>
    [1, 2, 5].map((step) => unit * Number(`${step}e${from + at}`)),
  ).flat();
const AXES = {
  time: {
    steps: [...decades(-6, 0), 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, ...decades(0, 7, 3600)],
    tick: elapsed,
    say: (x) => elapsed(x < 1 ? x : Number(x.toFixed(3))),
  },
  cycles: { steps: decades(0, 12), tick: whole, say: (x) => `cycle ${whole(x)}` },
};
const FEW_READINGS = 60;
const dark = matchMedia("(prefers-color-scheme: dark)");
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/**
 * `show` takes {start, end, axis, unit, lines, guides}; `onZoom` gets the stretch that was dragged over.
 * A line may choose its own `label`, `tone`, `dash` and dot `size`, and be only `dots` or a `plain` line.
 */
export function chart(title, { height = 190, onZoom } = {}) {
  const [heading, readout, canvas, legend] = [
    h("h3", title),
    h("span.readout"),
    h("div.canvas"),
    h("ul.legend"),
  ];
  const element = h(
    "figure.chart",
    { "aria-label": title },
    h("figcaption", heading, readout),
    canvas,
    legend,
  );
  canvas.style.height = `${height}px`;
  let plot, data, scale, range;

  function show(next) {
    const isSameShape = plot && shapeOf(data) === shapeOf(next);
    data = next;
    range = rangeOf(data);
    scale = scaleOf(Math.max(...range.map(Math.abs)), data.unit);
    const tables = data.lines.map((line) => [line.x, line.high, line.low]);
    const table = tables.length ? uPlot.join(tables) : [[]];
    if (isSameShape) plot.setData(table);
    else {
      plot?.destroy();
      plot = new uPlot(options(), table, canvas);
    }
    fill(heading, title, scale.unit && h("span.quiet", scale.unit));
    fill(legend, keys(data));
    tell();
  }

  function options() {
    const axis = {
      stroke: () => colour("quiet"),
      font: `11px ${getComputedStyle(document.body).fontFamily}`,
      grid: { stroke: () => colour("grid"), width: 1 },
      ticks: { show: false },
    };
    const series = data.lines.flatMap((line, index) => {
      const stroke = () => colour(toneOf(line, index));
      const aside = isAside(line, data.lines);
      const few = line.plain ? 0 : isRange(line) ? 1 : FEW_READINGS;
      const show = () => aside || data.lines[index].x.length <= few;
      const edge = { stroke, width: line.plain ? 1 : 1.4, dash: line.dash, spanGaps: true, pxAlign: 0 };
      const points = { show, size: line.size ?? (aside ? 4 : 5), stroke, fill: stroke };
      return [1, 2].map(() => ({ ...edge, ...(aside && { paths: () => null }), points }));
    });
    const space = (_, __, from, to) =>
      data.axis === "time" ? 45 + 6 * elapsed(tickNear(from, to)).length : 80;
    return {
      width: canvas.clientWidth,
      height,
      padding: [10, 22, 0, 0],
      legend: { show: false },
      cursor: {
        y: false,
        points: { show: false },
        drag: { x: !!onZoom, setScale: false, dist: 4 },
        bind: { dblclick: () => null },
      },
      scales: { x: { time: false, range: () => [data.start, data.end] }, y: { range: () => range } },
      axes: [
        {
          ...axis,
          size: 26,
          space,
          incrs: AXES[data.axis].steps,
          values: (_, ticks) => ticks.map(AXES[data.axis].tick),
        },
        {
          ...axis,
          // A label that does not fit loses its first character, which can be the minus sign.
          size: (_, labels) => Math.max(58, ...(labels ?? []).map((label) => 10 + 6.5 * label.length)),
          space: 20,
          values: (_, ticks) =>
            ticks.map((y) => (data.choices?.length ? (data.choices[y] ?? "") : number(y / scale.factor, 7))),
        },
      ],
      series: [{}, ...series],
      bands: data.lines.map((line, index) => ({
        series: [2 * index + 1, 2 * index + 2],
        fill: () => `${colour(toneOf(line, index))}40`,
      })),
      hooks: { draw: [(self) => decorate(self, data)], setCursor: [tell], setSelect: [zoom] },
    };
  }

  function zoom(self) {
    const { left, width } = self.select;
    if (width > 0) onZoom(self.posToVal(left, "x"), self.posToVal(left + width, "x"));
    self.setSelect({ left: 0, width: 0 }, false);
  }

  function tell() {
    const left = plot?.cursor.left ?? -1;
    const count = data.lines.reduce((sum, line) => sum + line.count, 0);
    const near = left >= 0 && nearest(plot, data, left, plot.cursor.top);
    fill(readout, near || (data.note ?? plural(count, "reading")));
  }

  const repaint = () => plot?.redraw(false, true);
  const resized = new ResizeObserver(() => plot?.setSize({ width: canvas.clientWidth, height }));
  resized.observe(canvas);
  dark.addEventListener("change", repaint);

  function close() {
    resized.disconnect();
    dark.removeEventListener("change", repaint);
    plot?.destroy();
    plot = null;
  }

  return { element, show, close };
}

const toneOf = (line, index) => line.tone ?? `line-${index % 8}`;
const shapeOf = ({ axis, lines }) =>
  JSON.stringify([axis, lines.map((line) => [line.source, isRange(line), line.label, line.tone])]);
/** Readings taken while waiting or calibrating are dots, since a line would suggest values between. */
const isAside = (line, lines) => line.dots ?? line.source !== lines[0].source;
const isRange = (line) => line.specimen === null || line.tag === null;

/** A sample tick whose label is as long as the labels of this range will be. */
function tickNear(from, to) {
  const step = AXES.time.steps.find((one) => one >= (to - from) / 8) ?? 1;
  return (Math.floor(to / step) | 1) * step;
}

/** The range of the readings, with the limits that are near enough not to flatten them. */
function rangeOf({ lines, guides, zoomed }) {
  const values = lines.flatMap((line) => [...line.low, ...line.high]).filter((value) => value !== null);
  if (!values.length) return [0, 1];
  let [low, high] = [Math.min(...values), Math.max(...values)];
  const reach = zoomed
    ? (high - low) / 4
    : Math.max(3 * (high - low), 1.2 * Math.abs(high), 1.2 * Math.abs(low));
  const levels = guides.flatMap((guide) => [guide.low, guide.high]);
  // The few readings that tripped an interlock mean nothing without its limit.
  const isTrips = lines.every((line) => line.source === "interlock");
  const near = levels.filter((level) => isTrips || (level >= low - reach && level <= high + reach));
  [low, high] = [Math.min(low, ...near), Math.max(high, ...near)];
  const margin = Math.max((high - low) * 0.08, Math.abs(high) * (high > low ? 1e-7 : 0.05)) || 1;
  return [low - margin, high + margin];
}

function decorate(plot, { lines, guides }) {
  const { ctx, bbox } = plot;
  const px = uPlot.pxRatio;
  ctx.save();
  ctx.lineWidth = 1.2 * px;
  for (const guide of guides) {
    const [top, bottom] = [guide.high, guide.low].map((level) => plot.valToPos(level, "y", true));
    ctx.strokeStyle = colour(guide.kind);
    ctx.fillStyle = `${colour(guide.kind)}14`;
    const [from, to] = [Math.max(top, bbox.top), Math.min(bottom, bbox.top + bbox.height)];
    if (to > from) ctx.fillRect(bbox.left, from, bbox.width, to - from);
    ctx.setLineDash(DASHES[guide.kind].map((length) => length * px));
    ctx.beginPath();
    for (const y of new Set([top, bottom])) {
      if (y < bbox.top || y > bbox.top + bbox.height) continue;
      ctx.moveTo(bbox.left, y);
      ctx.lineTo(bbox.left + bbox.width, y);
    }
    ctx.stroke();
  }
  ctx.font = `${10 * px}px sans-serif`;
  [ctx.textAlign, ctx.textBaseline] = ["center", "middle"];
  for (const [kind, mark, y, tone] of [
    ["opens", "▲", bbox.top, "limit"],
    ["invalid", "✕", bbox.top + bbox.height - 5 * px, "interlock"],
  ]) {
    ctx.fillStyle = colour(tone);
    for (const x of lines.flatMap((line) => line[kind])) ctx.fillText(mark, plot.valToPos(x, "x", true), y);
  }
  ctx.restore();
}

function nameOf(line, lines) {
  if (line.label) return line.label;
  const isOnly = lines.every((other) => other.specimen === null || other.specimen === line.specimen);
  const whose =
    line.specimens > 1 && !isAside(line, lines)
      ? `range of ${plural(line.specimens, "specimen")}`
      : !isOnly && line.specimen;
  const source = lines.some((other) => other.source !== line.source) && line.source;
  return [line.tag, source, whose].filter(Boolean).join(", ");
}

function keys({ lines, guides, unit }) {
  const key = (name, text, mark) => h("li", h(`span.key.${name}`, mark), text);
  return [
    lines.map(
      (line, index) =>
        nameOf(line, lines) &&
        !(line.label && lines.findIndex((other) => other.label === line.label) < index) &&
        key(toneOf(line, index), nameOf(line, lines), isAside(line, lines) && "●"),
    ),
    guides.map(({ kind, text, low, high }) => {
      const whose = low < high && lines.some((line) => line.specimens > 1) ? ", each specimen its own" : "";
      return key(kind, text.endsWith(":") ? `${text} ${spread(low, high, unit, 4)}${whose}` : text);
    }),
    lines.some((line) => line.opens.length) && key("open", "open circuit", "▲"),
    lines.some((line) => line.invalid.length) && key("invalid", "invalid reading", "✕"),
  ];
}

const spread = (low, high, unit, digits) =>
  [...new Set([low, high].map((value) => quantity(value, unit, digits)))].join(" to ");

/** Describes the reading nearest to the pointer. */
function nearest(plot, { lines, axis, unit }, left, top) {
  let best = { distance: Infinity };
  for (const line of lines) {
    line.x.forEach((x, at) => {
      const [low, high] = [line.low[at], line.high[at]];
      const off =
        low === null ? 0 : Math.max(plot.valToPos(high, "y") - top, top - plot.valToPos(low, "y"), 0);
      const distance = Math.abs(plot.valToPos(x, "x") - left) + off / 4;
      if (distance < best.distance) best = { distance, line, x, low, high };
    });
  }
  const { line, x, low, high } = best;
  if (!line) return null;
  const value = low !== null ? spread(low, high, unit, 7) : line.opens.includes(x) ? "open" : "invalid";
  return [nameOf(line, lines), value, AXES[axis].say(x)].filter(Boolean).join(" · ");
}
