// A card for each run and each bench, with those that need a person first.

import { facts, fill, h, icon } from "./dom.js";
import { moment, plural } from "./format.js";
import * as state from "./state.js";

const SECTIONS = ["Needs attention", "Running", "Ended"];
const URGENCY = ["crashed", "silent", "offline", "aborted", "running", "holding", "paused"];

export function overview() {
  const headline = h("h1");
  const broker = h("div");
  const sections = SECTIONS.map((title) => {
    const [heading, grid] = [h("h2"), h("div.cards")];
    return { title, heading, grid, element: h("section.shelf", { "aria-label": title }, heading, grid) };
  });
  const empty = h(
    "div.empty",
    { hidden: true },
    h("p", "A run appears here as soon as it starts in the folder being served. For a first one, try"),
    h("code", "hil demo --watch"),
  );
  const shown = new Map();

  function elementOf(card) {
    const entry = shown.get(card.id) ?? { element: h("article.card") };
    if (entry.card !== card) {
      entry.element.className = `card ${state.stateOf(card).tone}${state.isStale(card) ? " stale" : ""}`;
      fill(entry.element, contents(card));
    }
    shown.set(card.id, { ...entry, card });
    return entry.element;
  }

  function update(cards, { now, broker: link }) {
    const groups = SECTIONS.map(() => []);
    for (const card of cards.values()) {
      groups[
        state.needsAttention(card, now) ? 0 : state.isLive(card) || card.state === "starting" ? 1 : 2
      ].push(card);
    }
    const rank = (card) => (URGENCY.includes(card.state) ? URGENCY.indexOf(card.state) : URGENCY.length);
    const byName = (a, b) => a.id.localeCompare(b.id, "en", { numeric: true });
    groups[0].sort((a, b) => rank(a) - rank(b) || byName(a, b));
    groups[1].sort(byName);
    groups[2].sort((a, b) => (b.heard ?? 0) - (a.heard ?? 0) || byName(a, b));
    sections.forEach(({ title, heading, grid, element }, index) => {
      const elements = groups[index].map(elementOf);
      element.hidden = !elements.length;
      fill(heading, title, h("span.count", elements.length));
      const isSame =
        elements.length === grid.children.length && elements.every((one, at) => one === grid.children[at]);
      if (!isSame) grid.replaceChildren(...elements);
    });
    for (const id of shown.keys()) if (!cards.has(id)) shown.delete(id);
    empty.hidden = cards.size > 0;
    fill(broker, link && brokerLine(link));
    fill(headline, summary(groups.map((group) => group.length)));
    return headline.textContent;
  }

  const element = h(
    "div",
    h("div.lead", headline, broker),
    empty,
    sections.map((one) => one.element),
  );
  return { element, update, close() {} };
}

function summary([attention, running, ended]) {
  if (attention) return `${plural(attention, "test")} ${attention === 1 ? "needs" : "need"} attention`;
  if (running) return `${plural(running, "test")} running`;
  return ended ? "Nothing is running" : "No runs yet";
}

function brokerLine({ address, trouble }) {
  if (!trouble) return h("p.quiet", `Also showing the benches on ${address}`);
  return h(
    "p.notice.warn",
    icon("unplugged"),
    h("span", `No contact with the broker at ${address}: ${trouble}`),
  );
}

function contents(card) {
  const title = state.titleOf(card);
  if (!card.counts) return [state.badge(card), h("h3", title), state.whereabouts(card), state.notices(card)];
  const isAsking = card.state === "running" && card.prompt;
  const ended = state.hasEnded(card) && card.heard && h("span.quiet", moment(card.heard * 1000));
  return [
    h("div.state", state.badge(card), ended),
    h("h3", h("a", { href: `#${new URLSearchParams({ run: card.id })}` }, title)),
    state.whereabouts(card),
    isAsking ? h("p.notice.warn", icon("question"), h("span", card.prompt.text)) : state.notices(card),
    state.progress(card),
    facts(state.figures(card)),
    state.lastAlarm(card),
  ];
}
