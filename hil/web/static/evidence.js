// The evidence behind a run's result. The server builds it with the same code as the report's.

import { get, loader } from "./api.js";
import { chart } from "./chart.js";
import { fill, h, icon, panel, refusalsIn } from "./dom.js";

// Seconds between the updates of a live run.
const EVERY = 5;

export const cautions = (texts) => texts.map((text) => h("p.notice.warn", icon("warning"), h("span", text)));

/** `top` is a place near the top of the page, which repeats the cautions. */
export function evidence(run, top) {
  const failure = h("div");
  const element = h("div", failure);
  const views = new Map();
  const loading = loader(
    async () => {
      const parts = await get("evidence", { run });
      for (const part of parts) {
        if (!views.has(part.title)) {
          views.set(part.title, partView(part.title));
          element.append(views.get(part.title).element);
        }
        views.get(part.title).show(part);
      }
      fill(top, cautions(parts.flatMap((part) => part.cautions)));
      fill(failure);
    },
    refusalsIn(failure),
  );
  return {
    element,
    update: (card) => loading.want([card.state, card.counts, Math.floor(card.heard / EVERY)]),
    close: () => (loading.close(), views.forEach((view) => view.close())),
  };
}

function partView(title) {
  const [text, figures, files] = [h("div.evidence"), h("div.evidence"), h("div.evidence")];
  let charts = [];
  let [titles, listed] = ["[]", "[]"];
  const close = () => charts.forEach((one) => one.close());

  function show({ cautions: warnings, notes, table, drawings, listings }) {
    const said = [...warnings.map((one) => h("p.flagged", one)), ...notes.map((one) => h("p.quiet", one))];
    fill(text, table && tableOf(table), said);
    if (titles !== (titles = JSON.stringify(drawings.map((one) => one.title)))) {
      close();
      charts = drawings.map((one) => ({
        ...chart(one.title, { height: one.choices.length ? 110 : 200 }),
        caption: h("p"),
      }));
      figures.replaceChildren(...charts.flatMap((one) => [one.element, one.caption]));
    }
    drawings.forEach(({ end, unit, choices, lines, x_label: note, notice, caption }, at) => {
      const data = { start: 0, end: end || 1, axis: "time", guides: [], lines: lines.map(lineOf) };
      charts[at].show({ ...data, unit, choices, note });
      fill(charts[at].caption, notice && h("span.flagged", `${notice}. `), h("span.quiet", caption));
    });
    // An update must not close a file that a person has opened.
    if (listed !== (listed = JSON.stringify(listings))) {
      files.replaceChildren(...listings.map((one) => h("details", h("summary", one.name), h("pre", one.text))));
    }
    [text.hidden, figures.hidden, files.hidden] = [text, figures, files].map((one) => !one.children.length);
  }

  return { element: panel(title, null, h("div.evidence", text, figures, files)), show, close };
}

function tableOf({ head, rows, numbers, flagged }) {
  const cells = (tag, texts) => texts.map((text, at) => h(numbers.includes(at) ? `${tag}.n` : tag, text));
  const body = rows.map((row, at) => h(flagged.includes(at) ? "tr.flagged" : "tr", cells("td", row)));
  return h("div.sideways", h("table", h("thead", h("tr", cells("th", head))), h("tbody", body)));
}

function lineOf({ label, role, colour, x, low, high }) {
  return {
    ...{ label, x, low, high, opens: [], invalid: [], count: x.length },
    tone: role === "tolerance" ? "note" : colour < 0 ? "ink" : `line-${colour % 8}`,
    dash: colour < 0 ? [5, 4] : undefined,
    dots: role === "samples" || role === "points",
    plain: role === "commanded" || role === "tolerance",
    size: role === "points" ? 9 : undefined,
  };
}
