// Pause, continue, stop, the answer to a prompt, and notes.

import { command, get } from "./api.js";
import { dialog, fill, h, icon, problem } from "./dom.js";
import { sentence } from "./format.js";
import { isLive, titleOf } from "./state.js";

export function controls(run) {
  const [buttons, prompt, refusal] = [h("div.actions"), h("div"), h("div", { role: "alert" })];
  const text = h("input", { "aria-label": "Note", placeholder: "Add a note to the record", maxlength: 4000 });
  const add = h("button", "Add note");
  const noteRefusal = h("div", { role: "alert" });
  const note = h("form.note-form", { onsubmit: addNote, hidden: true }, text, add, noteRefusal);
  let card, allowed;
  let busy = false;

  async function send(body, report = refusal) {
    busy = true;
    fill(report);
    draw();
    const error = await command(run, body).then(
      () => null,
      (failure) => failure,
    );
    if (error) fill(report, problem(sentence(error.message)));
    busy = false;
    draw();
    return !error;
  }

  async function addNote(event) {
    event.preventDefault();
    if (text.value.trim() && (await send({ command: "note", text: text.value }, noteRefusal)))
      text.value = "";
  }

  function confirmStop() {
    const box = dialog(
      "dialog.confirm",
      "Stop this run?",
      h("h2", "Stop this run?"),
      h("p", h("b", titleOf(card)), " ends, and its bench goes to the safe state."),
      h("p", "To go on afterwards, use ", h("code", "hil resume"), " on the bench's PC."),
      h(
        "div.actions",
        h("button", { autofocus: true, onclick: () => box.close() }, "Cancel"),
        h(
          "button.danger",
          { onclick: () => (box.close(), send({ command: "stop" })) },
          icon("stop"),
          "Stop the run",
        ),
      ),
    );
  }

  function draw() {
    if (!card || allowed === undefined) return;
    const disabled = busy || !allowed;
    const button = (name, shape, label, onclick) => h(name, { disabled, onclick }, icon(shape), label);
    const stop = button("button", "stop", "Stop", confirmStop);
    const toggle =
      card.state === "paused"
        ? button("button.primary", "play", "Continue", () => send({ command: "continue" }))
        : button("button", "pause", "Pause", () => send({ command: "pause" }));
    const hint = card.remote
      ? "Control it from its own PC"
      : !allowed && "View only: control needs the address with the token";
    const offered = card.remote ? [] : isLive(card) ? [toggle, stop] : card.state === "silent" ? [stop] : [];
    fill(buttons, isLive(card) && hint && h("span.quiet", hint), offered);
    fill(prompt, card.state === "running" && card.prompt && question(card.prompt, disabled || card.remote));
    note.hidden = !allowed || card.remote;
    add.disabled = busy;
  }

  function question({ number, text: words, choices }, disabled) {
    const answer = (choice) => {
      const onclick = () => send({ command: "continue", prompt: number, answer: choice });
      return h("button.primary", { disabled, onclick }, choice === "continue" ? "Confirm" : sentence(choice));
    };
    // The number makes this differ from an earlier prompt with the same words.
    const identity = { role: "group", "aria-label": "Prompt", "data-number": number };
    return h(
      "div.notice.warn.prompt",
      identity,
      icon("question"),
      h("span", words),
      h("div.actions", choices.map(answer)),
    );
  }

  function update(next, reconnected) {
    card = next;
    draw();
    if (reconnected)
      get("access").then(
        ({ control }) => ((allowed = control), draw()),
        () => {},
      );
  }

  return { buttons, banners: [prompt, refusal], note, update };
}
