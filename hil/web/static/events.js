// The events of a run, or of one of its specimens, newest first.

import { get, loader } from "./api.js";
import { choice, fill, h, icon, refusalsIn } from "./dom.js";
import { moment, sentence, whole, words } from "./format.js";

const MORE = 50;

export function eventList(run, { specimen, remote }) {
  const query = { run, specimen, kind: "main", count: MORE };
  const [list, failure] = [h("ol.events"), h("div")];
  const ask = (change) => loading.hurry([mark, Object.assign(query, change)]);
  const older = h(
    "button.wide",
    { hidden: true, onclick: () => ask({ count: query.count * 3 }) },
    "Show older",
  );
  const none = remote ? "None has arrived since this dashboard started" : "None so far";
  let mark;

  const loading = loader(
    async () => {
      const { count } = query;
      const events = await get("events", query);
      fill(list, events.length ? events.map(line) : h("li.quiet", none));
      fill(failure);
      older.hidden = events.length < count;
    },
    refusalsIn(failure),
  );

  return {
    element: h("div.scrolls", { tabindex: 0 }, failure, list, older),
    filter: choice({ main: "Main", alarms: "Alarms", all: "All" }, query.kind, (kind) => ask({ kind })),
    update: (card) => loading.want([(mark = card.marks.events), query]),
    close: loading.close,
  };
}

function line({ time, cycle, type, message, alarm }) {
  const when = [cycle > 0 && `cycle ${whole(cycle)}`, moment(time)].filter(Boolean).join(" · ");
  return h(
    alarm ? "li.alarming" : "li",
    h("b", alarm && icon("warning"), sentence(words(type))),
    h("time", { datetime: time }, when),
    h("span", message),
  );
}
