// A chart for each signal, all showing the same stretch of the test.

import { get, loader } from "./api.js";
import { chart } from "./chart.js";
import { choice, fill, h, icon, refusalsIn } from "./dom.js";
import { whole } from "./format.js";

const NARROWEST = { time: 1e-4, cycles: 2 };

export function plots(run, specimen) {
  const charts = new Map();
  const [failure, stack] = [h("div"), h("div")];
  const empty = h("p.quiet", { hidden: true }, "No readings yet");
  let view = { axis: "time", start: null, end: null };
  let mark;
  let length = 1;

  const loading = loader(
    async () => {
      const asked = view;
      const signals = await get("signals", { run, specimen });
      const plotted = await Promise.all(
        signals.map(({ signal }) => get("plot", { run, specimen, signal, ...asked })),
      );
      if (asked !== view) return true;
      empty.hidden = signals.length > 0;
      arrange(signals.map(({ signal }) => signal));
      plotted.forEach((data, index) => {
        const { signal, unit } = signals[index];
        const note = data.partial ? "reading the record…" : undefined;
        if (asked.start === null) length = data.end;
        charts.get(signal).show({ ...data, unit, note, axis: asked.axis, zoomed: asked.start !== null });
      });
      fill(failure);
      return plotted.some((data) => data.partial);
    },
    refusalsIn(failure),
  );

  function arrange(names) {
    names.forEach((name, index) => {
      if (!charts.has(name)) {
        charts.set(name, chart(name, { height: index ? 150 : 230, onZoom: zoom }));
        charts.get(name).element.addEventListener("dblclick", () => zoom(null, null));
      }
      const { element } = charts.get(name);
      if (stack.children[index] !== element) stack.insertBefore(element, stack.children[index] ?? null);
    });
  }

  function zoom(start, end, axis = view.axis) {
    const width = Math.max(end - start, NARROWEST[axis]);
    const from = Math.max(0, Math.min(start, length - width));
    view =
      start === null || width >= length
        ? { axis, start: null, end: null }
        : { axis, start: from, end: from + width };
    for (const button of whileZoomed) button.disabled = view.start === null;
    loading.hurry([mark, view]);
  }

  /** Moves each edge by that share of the stretch now shown. */
  function nudge(label, shape, left, right) {
    const onclick = () => {
      const [start, end] = [view.start ?? 0, view.end ?? length];
      zoom(start + left * (end - start), end + right * (end - start));
    };
    return h("button", { "aria-label": label, title: label, onclick }, icon(shape));
  }

  const closer = nudge("Zoom in, or drag across a plot", "plus", 1 / 3, -1 / 3);
  const whileZoomed = [
    nudge("Zoom out", "minus", -1, 1),
    nudge("Earlier", "left", -0.5, -0.5),
    nudge("Later", "right", 0.5, 0.5),
    h("button", { onclick: () => zoom(null, null) }, "Whole test"),
  ];
  for (const button of whileZoomed) button.disabled = true;
  const axes = choice({ time: "Time", cycles: "Cycles" }, view.axis, (axis) => zoom(null, null, axis));

  return {
    element: h("div", failure, empty, stack),
    tools: h("div.tools", axes, h("div.joined", closer, whileZoomed)),
    update(card) {
      axes.hidden = !card.cycles;
      if (view.start !== null) length = Math.max(length, view.axis === "time" ? card.elapsed_s : card.cycles);
      loading.want([(mark = card.marks.readings), view]);
    },
    close() {
      loading.close();
      view = { ...view };
      for (const one of charts.values()) one.close();
    },
  };
}

/** The latest sampled waveform. `onFound` is called once there is one. */
export function waveform(run, onFound) {
  const [element, failure] = [h("div"), h("div")];
  let shown;
  const loading = loader(
    async () => {
      const latest = await get("waveform", { run });
      if (!latest) return;
      onFound();
      if (shown?.signal !== latest.signal) {
        shown?.close();
        shown = { ...chart(latest.signal), signal: latest.signal };
        element.replaceChildren(failure, shown.element);
      }
      const lines = [{ ...latest, specimen: "", tag: "", opens: [], invalid: [] }];
      const note = `at cycle ${whole(latest.cycle)}`;
      shown.show({
        start: 0,
        end: latest.x.at(-1) || 1,
        axis: "time",
        unit: latest.unit,
        lines,
        guides: [],
        note,
      });
      fill(failure);
    },
    refusalsIn(failure),
  );
  return {
    element,
    update: (card) => card.marks.waveforms && loading.want(card.marks.waveforms),
    close: () => (loading.close(), shown?.close()),
  };
}
