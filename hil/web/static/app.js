// Chooses the page from the address, passes it the cards, and warns when the server does not answer.

import { follow, get } from "./api.js";
import { fill, h, icon, problem } from "./dom.js";
import { overview } from "./overview.js";
import { runPage } from "./run.js";

const byId = (id) => document.getElementById(id);
let leave = () => {};

function show() {
  leave();
  const run = new URLSearchParams(location.hash.slice(1)).get("run");
  const page = run === null ? overview() : runPage(run);
  let last = null;
  let inContact = false;

  function draw(cards, change) {
    document.title = `${page.update(cards, change)} · hil`;
  }

  function onCards(cards, change) {
    // `hil serve RUN` serves a single run, so it needs no overview.
    if (run === null && cards.size === 1 && cards.has(".") && !change.broker)
      return location.replace("#run=.");
    last = [cards, change];
    draw(cards, { ...change, reconnected: !inContact });
    inContact = true;
    fill(byId("contact"), icon("tick"), "Connected");
    fill(byId("trouble"));
  }

  async function onLost({ asleep } = {}) {
    inContact = false;
    fill(byId("contact"), icon("unplugged"), "Not connected");
    if (last) {
      const unknown = (card) => (card.counts ? { ...card, state: "unknown" } : card);
      draw(new Map([...last[0]].map(([id, card]) => [id, unknown(card)])), last[1]);
    }
    if (asleep) return void (document.title = "hil");
    const error = await get("access").then(
      () => null,
      (refusal) => refusal,
    );
    const lost = "The dashboard's server does not answer, and this page keeps trying. Runs go on without it.";
    if (!inContact) fill(byId("trouble"), problem(error?.status ? error.message : lost));
  }

  fill(byId("trail"), run !== null && run !== "." && h("a", { href: "#" }, icon("left"), "Overview"));
  byId("page").replaceChildren(page.element);
  scrollTo(0, 0);
  const stop = follow(run, onCards, onLost);
  leave = () => {
    stop();
    page.close();
    for (const open of document.querySelectorAll("dialog")) open.close();
  };
}

addEventListener("hashchange", show);
show();
