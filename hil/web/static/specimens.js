// The specimen map, and the history that opens from it.

import { get, loader } from "./api.js";
import { dialog, facts, fill, h, icon, panel, refusalsIn } from "./dom.js";
import { eventList } from "./events.js";
import { age, sentence, whole } from "./format.js";
import { plots } from "./plots.js";
import { isLive } from "./state.js";

const MARKS = { failed: "✕", suspended: "–", reference: "R", survived: "" };
const ARROWS = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 };
const LISTED = 8;
const NAMED = 100;

export const fitsList = (card) => Object.values(card.counts).reduce((sum, count) => sum + count, 0) <= LISTED;

export function specimenMap(run) {
  const [map, tally, failure] = [h("div.map", { onclick, onkeydown }), h("ul.legend"), h("div")];
  const search = h("input", {
    type: "search",
    "aria-label": "Find a specimen",
    placeholder: "Find a specimen",
    oninput: sift,
  });
  let [specimens, cells] = [[], []];
  let card, opened;

  const unfailed = () =>
    card.state === "completed" ? "survived" : isLive(card) ? "under test" : "not failed";
  const statusWord = (status) => (status === "survived" ? unfailed() : status);
  const statusText = ({ status, life, unit }) =>
    statusWord(status) + (status === "survived" || life === null ? "" : ` at ${age(life, unit)}`);

  const loading = loader(
    async () => {
      specimens = await get("specimens", { run });
      if (cells.length !== specimens.length) layOut();
      specimens.forEach(paint);
      const counts = Object.keys(MARKS).map((status) => [
        status,
        specimens.filter((one) => one.status === status).length,
      ]);
      const key = ([status, count]) =>
        count > 0 &&
        h("li", h(`span.cell.${status}`, h("i", MARKS[status])), `${whole(count)} ${statusWord(status)}`);
      fill(tally, specimens.length > LISTED && counts.map(key));
      fill(failure);
      opened?.update();
    },
    refusalsIn(failure),
  );

  function layOut() {
    const groups = new Map();
    cells = specimens.map(({ group }, index) => {
      if (!groups.has(group)) groups.set(group, h("div.cells"));
      return groups.get(group).appendChild(h("button", { "data-index": index, tabindex: index ? -1 : 0 }));
    });
    map.className = `map ${cells.length <= LISTED ? "listed" : cells.length <= NAMED ? "named" : "dense"}`;
    map.classList.toggle("grouped", groups.size > 1);
    map.replaceChildren(...[...groups].map(([name, group]) => h("div.board", name && h("h3", name), group)));
    search.hidden = cells.length <= NAMED;
  }

  function paint(one, index) {
    const [cell, label] = [cells[index], `${one.id}: ${statusText(one)}`];
    if (cell.title === label) return;
    cell.className = `cell ${one.status in MARKS ? one.status : ""}`;
    cell.title = cell.ariaLabel = label;
    const name = cells.length <= NAMED && h("span", one.id);
    fill(cell, h("i", MARKS[one.status]), name, cells.length <= LISTED && h("small", statusText(one)));
  }

  function sift() {
    const wanted = search.value.trim().toLowerCase();
    const matches = specimens.map(({ id }) => id.toLowerCase().includes(wanted));
    cells.forEach((cell, index) => (cell.hidden = !matches[index]));
    for (const board of map.children) board.hidden = !board.querySelector(".cell:not([hidden])");
    const first = cells[matches.indexOf(true)];
    if (first) first.tabIndex = 0;
  }

  // The whole map is one stop for the Tab key, since it can have thousands of cells.
  function onkeydown(event) {
    if (!(event.key in ARROWS)) return;
    event.preventDefault();
    const visible = cells.filter((cell) => !cell.hidden);
    visible[visible.indexOf(event.target) + ARROWS[event.key]]?.focus();
  }

  function onclick(event) {
    const index = event.target.closest(".cell")?.dataset.index;
    if (index === undefined) return;
    const { id } = specimens[index];
    const [summary, history, events] = [h("div"), plots(run, id), eventList(run, { specimen: id })];
    const box = dialog(
      "dialog.history",
      id,
      h(
        "header",
        h("h2", id),
        h("button", { "aria-label": "Close", onclick: () => box.close() }, icon("cross")),
      ),
      summary,
      panel("Readings", history.tools, history.element),
      panel("Events", null, events.element),
    );
    const update = () => {
      fill(summary, describe(specimens[index]));
      for (const part of [history, events]) part.update(card);
    };
    opened = { update };
    update();
    box.addEventListener("close", () => {
      if (opened?.update === update) opened = null;
      for (const part of [history, events]) part.close();
    });
  }

  function describe(one) {
    return [
      facts([
        ["Status", sentence(statusText(one))],
        one.status === "failed" && one.last_ok !== null && ["Last good", age(one.last_ok, one.unit)],
        one.group && ["Group", one.group],
        one.position && ["Position", one.position],
      ]),
      one.reason && h("p.quiet", sentence(one.reason)),
    ];
  }

  search.hidden = true;
  return {
    element: h("div", failure, tally, map),
    tools: search,
    update(next) {
      card = next;
      loading.want([card.counts, unfailed()]);
      opened?.update();
    },
    close: loading.close,
  };
}
