// The page of one run, or of one bench on the broker.

import { address, get, loader } from "./api.js";
import { controls } from "./controls.js";
import { facts, fill, h, icon, panel, problem, refusalsIn } from "./dom.js";
import { eventList } from "./events.js";
import { cautions, evidence } from "./evidence.js";
import { moment, reading, sentence, words } from "./format.js";
import { plots, waveform } from "./plots.js";
import { fitsList, specimenMap } from "./specimens.js";
import * as state from "./state.js";

// If a rig has more states than this, only the present one is shown.
const MOST_STATES = 16;

export function runPage(run) {
  const element = h("div");
  let parts = null;

  function close() {
    parts?.close();
    parts = null;
  }

  function update(cards, change) {
    const card = cards.get(run);
    if (!card?.counts) {
      if (parts) element.replaceChildren();
      close();
      if (!card)
        fill(
          element,
          run === "." ? h("p.quiet", "Waiting for the run…") : problem("There is no such run here."),
        );
      else
        fill(element, h("div.title", h("h1", state.titleOf(card)), state.badge(card)), state.notices(card));
      return card ? state.stateOf(card).label : "No such run";
    }
    const isNew = parts?.runId !== card.run_id;
    if (isNew) {
      close();
      parts = build(card);
      element.replaceChildren(parts.element);
    }
    if (isNew || change.reconnected || parts.card !== card) parts.update(card, isNew || change.reconnected);
    parts.card = card;
    return `${state.stateOf(card).label} · ${state.titleOf(card)}`;
  }

  return { element, update, close };
}

function build(first) {
  const run = first.id;
  const [title, where, notices, summary, now, files, setup] = [
    "div.title",
    "div",
    "div",
    "section.panel.summary",
    "div",
    "div.links",
    "div",
  ].map((name) => h(name));
  const [steering, events] = [controls(run), eventList(run, { remote: first.remote })];
  const main = [];
  const nowPanel = panel("Now", null, now);
  const side = [nowPanel, panel("Events", events.filter, steering.note, events.element)];
  const followers = [events];
  let about = {};
  let card = first;

  const caveats = h("div");
  if (first.remote) main.push(caveats, side.pop());
  else {
    const [charts, specimens] = [plots(run), specimenMap(run)];
    const wave = waveform(run, () => (wavePanel.hidden = false));
    const wavePanel = Object.assign(panel("Latest waveform", null, wave.element), { hidden: true });
    const specimenPanel = panel("Specimens", specimens.tools, specimens.element);
    if (fitsList(first)) side.splice(1, 0, specimenPanel);
    else main.push(specimenPanel);
    main.push(wavePanel, panel("Signals", charts.tools, charts.element));
    const shown = evidence(run, caveats);
    main.unshift(caveats);
    main.push(shown.element);
    main.push(h("div.pair", panel("Report and data", null, files), panel("Set-up", null, setup)));
    const describing = loader(
      async () => {
        about = await get("about", { run });
        fill(setup, setupOf(about));
        fill(now, present(card, about));
      },
      refusalsIn(setup),
    );
    // A resume can amend the parameters.
    followers.push(charts, specimens, wave, shown, {
      update: () => describing.want(card.state),
      close: describing.close,
    });
  }

  const element = h(
    "div.run",
    h("div.lead", h("div", title, where), steering.buttons),
    h("div.banners", notices, steering.banners),
    summary,
    h("div.columns", h("div.main", main), h("div.side", side)),
  );

  function update(next, reconnected) {
    card = next;
    element.className = `run ${state.stateOf(card).tone}${state.isStale(card) ? " stale" : ""}`;
    fill(title, h("h1", state.titleOf(card)), state.badge(card));
    fill(where, state.whereabouts(card));
    fill(notices, state.notices(card));
    const heading = state.isLive(card) ? "Now" : state.hasEnded(card) ? "At the end" : "Last known";
    fill(nowPanel.querySelector("h2"), heading);
    fill(summary, facts(state.figures(card)), h("div.alarms", state.lastAlarm(card)), state.progress(card));
    fill(now, present(card, about));
    fill(files, links(card));
    if (card.remote) fill(caveats, cautions(card.caveats.map(sentence)));
    steering.update(card, reconnected);
    for (const follower of followers) follower.update(card);
  }

  return { element, update, runId: first.run_id, close: () => followers.forEach((one) => one.close()) };
}

function present(card, about) {
  const isCurrent = state.isLive(card);
  const chip = (name) =>
    h("li", { "aria-current": name === card.rig_state && !state.isStale(card) && "step" }, words(name));
  const table = (heading, rows) =>
    rows.length > 0 &&
    h(
      "table.values",
      h("caption", heading),
      rows.map(([name, ...cells]) => h("tr", h("th", name), cells)),
    );
  const value = ([name, one]) => [name, h("td", reading(one)), h("td.age", state.readingAge(card, one))];
  const clock = card.simulated ? ", with ages in simulated time" : "";
  const until = card.heard ? `, up to ${moment(card.heard * 1000)}` : "";
  const isFew = about.states?.length <= MOST_STATES;
  const states = isFew ? about.states : card.rig_state ? [card.rig_state] : [];
  const step = card.step && [card.preparing && h("span.tag", "Preparing"), sentence(card.step)];
  return [
    h("ul.states", { "aria-label": "The rig's states" }, states.map(chip)),
    card.state === "running" &&
      h("p.step", h("b", step || "Between steps"), h("small", card.step_at.split(/[\\/]/).pop())),
    table(isCurrent ? "Outputs" : "Last outputs", Object.entries(card.outputs).map(([name, level]) => [name, h("td", level)])),
    table(
      (isCurrent ? "Signals" : `Last readings${until}`) + clock,
      Object.entries(card.values).map(value),
    ),
  ];
}

function links(card) {
  const run = card.id;
  const tables = { readings: "Readings", events: "Events", life: "Life table" };
  if (card.marks.waveforms) tables.waveforms = "Waveforms";
  const report = { href: address("report", { run }), target: "_blank", rel: "noopener noreferrer" };
  return [
    card.report ? h("a.button.primary", report, icon("page"), "Report") : null,
    Object.entries(tables).map(([table, label]) =>
      h("a.button", { href: address("export", { run, table }), download: true }, icon("download"), label),
    ),
    !card.report &&
      h("p.quiet", "The report is written when the run ends, or by ", h("code", "hil report"), "."),
  ];
}

function setupOf({ description, rig, started, parameters }) {
  const rows = [["rig", rig], ["started", moment(started)], ...Object.entries(parameters ?? {})];
  return [
    description && h("p.quiet", description),
    h(
      "table.values",
      rows.map(([name, text]) => h("tr", h("th", name), h("td", text))),
    ),
  ];
}
