// What a card's state means. Each state has a word and a shape as well as a colour.

import { h, icon } from "./dom.js";
import { duration, moment, plural, sentence, whole } from "./format.js";

const STATES = {
  starting: ["Starting", "clock", "calm"],
  running: ["Running", "play", "good"],
  prompt: ["Waiting for you", "question", "warn"],
  paused: ["Paused", "pause", "warn"],
  holding: ["Holding", "clock", "warn"],
  completed: ["Completed", "tick", "done"],
  stopped: ["Stopped", "stop", "calm"],
  check_failed: ["Check failed", "cross", "bad"],
  aborted: ["Aborted", "cross", "bad"],
  crashed: ["Crashed", "warning", "bad"],
  silent: ["Silent", "unplugged", "bad"],
  offline: ["Offline", "unplugged", "bad"],
  unknown: ["No contact", "unplugged", "calm"],
  error: ["Cannot be read", "warning", "bad"],
};
const OUT_OF_TOUCH = {
  silent: "The controller has stopped reporting. This is the last status that it sent",
  offline: "The bench has lost the broker, or its controller has died. This is the last status that it sent",
  unknown: "Its present state is not known. This is the last status that it sent",
};
const DAY = 86400;

export const isLive = (card) => ["running", "paused", "holding"].includes(card.state);
export const isStale = (card) => card.state in OUT_OF_TOUCH || card.state === "crashed";
export const hasEnded = (card) => ["completed", "stopped", "check_failed", "aborted"].includes(card.state);
export const titleOf = (card) => card.name || card.bench || card.id;

export function stateOf(card) {
  const [label, shape, tone] = STATES[card.state === "running" && card.prompt ? "prompt" : card.state];
  return { label, shape, tone };
}

export function badge(card) {
  const { label, shape, tone } = stateOf(card);
  return h(`span.badge.${tone}`, icon(shape), label);
}

const isUnsafe = (card) => card.safe === false && card.state !== "running" && !(card.state in OUT_OF_TOUCH);

/** A run that ended badly but safely asks for attention for a day. */
export function needsAttention(card, now) {
  const { tone } = stateOf(card);
  const isOver = card.safe && ["aborted", "check_failed", "crashed"].includes(card.state);
  if (isOver) return now - (card.heard ?? now) < DAY;
  return tone === "bad" || tone === "warn" || card.state === "unknown" || isUnsafe(card);
}

/** Why it is in this state, and whether the bench is safe. */
export function notices(card) {
  const { shape, tone } = stateOf(card);
  const notice = (kind, picture, text) => h(`p.notice.${kind}`, icon(picture), h("span", text));
  if (card.state in OUT_OF_TOUCH) {
    const when = card.heard ? `, at ${moment(card.heard * 1000)}` : "";
    return notice(tone, shape, `${OUT_OF_TOUCH[card.state]}${when}.`);
  }
  const reason = card.reason ? `${sentence(card.reason).replace(/\.$/, "")}. ` : "";
  if (isUnsafe(card)) {
    return notice("bad", "warning", [h("strong", "Not confirmed safe: go to the bench. "), reason]);
  }
  if (card.state === "running" || !(reason || card.safe)) return null;
  return notice(tone, shape, [reason, card.safe && "The bench is safe."]);
}

function tally({ counts }) {
  const { failed = 0, suspended = 0, reference = 0 } = counts;
  const tested = Object.values(counts).reduce((sum, count) => sum + count, -reference);
  return { failed, tested, ended: failed + suspended };
}

/** A test to failure ends before its steps do, so the bar follows time or failures, whichever is ahead. */
export function progress(card) {
  if (card.progress == null) return null;
  const { tested, ended } = tally(card);
  const gone = tested > 0 ? ended / tested : 0;
  const share = Math.min(Math.max(card.progress, gone, 0), 1);
  const what = card.progress >= 1 ? "" : gone > card.progress ? "of specimens ended" : "of planned time";
  const bar = h("progress", { max: 1000, value: Math.floor(share * 1000), "aria-label": "Progress" });
  const percent = Math.floor(share * 100 + 1e-9);
  return h("div.progress", bar, h("span", `${percent} %`, what && h("small.quiet", ` ${what}`)));
}

/** A live run's upper bound includes the cycles that are under way, so only a final one is shown. */
const cycles = (card) =>
  whole(card.cycles) +
  (card.cycles_at_most > card.cycles && !isLive(card) ? ` to ${whole(card.cycles_at_most)}` : "");

/** How old a reading is. Only a live run's ages are from now; the others are from its last status. */
export function readingAge(card, { age_s: age }) {
  if (age == null) return "age not known";
  if (isLive(card)) return age < 1 ? "now" : `${duration(age)} ago`;
  return age < 1 ? "at that time" : `${duration(age)} earlier`;
}

export function figures(card) {
  const { failed, tested } = tally(card);
  const failures = `${whole(failed)} of ${whole(tested)}`;
  return [
    card.elapsed_s != null && ["Elapsed", duration(card.elapsed_s)],
    isLive(card) && card.remaining_s > 0 && ["Left in the plan", duration(card.remaining_s)],
    card.cycles > 0 && ["Cycles", cycles(card)],
    tested > 0 && ["Failed", failed ? h("span.failures", icon("cross"), failures) : failures],
  ];
}

export function lastAlarm(card) {
  const missed =
    card.missed > 0 && h("p.alarm", h("b", `${plural(card.missed, "event")} did not arrive here`));
  const none = isStale(card) ? "No alarm has arrived" : "No alarms";
  const alarm = card.last_alarm;
  if (!alarm) return [h("p.alarm.quiet", none), missed];
  return [h("p.alarm", h("b", `Last alarm, ${moment(alarm.time)}`), h("span", alarm.message)), missed];
}

export function whereabouts(card) {
  const folder = !card.id.startsWith("/") && ![".", card.name].includes(card.id) && card.id;
  const parts = [card.bench, folder, card.remote && "on the broker"].filter(Boolean).join(" · ");
  return h("p.where", card.simulated && h("span.tag", "Simulated"), parts);
}
