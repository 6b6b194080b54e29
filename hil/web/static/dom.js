// Builds elements. Text only ever becomes a text node, so nothing from a file or a broker can be markup.

import { sentence } from "./format.js";

const ICONS = {
  play: "M5 3l8 5-8 5z",
  pause: "M5.5 3.5v9M10.5 3.5v9",
  stop: "M4 4h8v8H4z",
  tick: "M3 8.5l3.5 3.5L13 4.5",
  cross: "M4 4l8 8M12 4l-8 8",
  warning: "M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.01",
  question: "M5.5 6a2.5 2.5 0 1 1 3.7 2.2C8.4 8.6 8 9.1 8 10M8 13v.01",
  clock: "M8 2a6 6 0 1 0 .01 0M8 5v3l2 1.5",
  unplugged: "M8 2a6 6 0 1 0 .01 0M3.8 3.8l8.4 8.4",
  plus: "M8 3.5v9M3.5 8h9",
  minus: "M3.5 8h9",
  left: "M10 3.5L5.5 8l4.5 4.5",
  right: "M6 3.5L10.5 8 6 12.5",
  download: "M8 2.5v8M4.5 7.5L8 11l3.5-3.5M3 13.5h10",
  page: "M4 2h5.5L12.5 5v9H4zM6.5 8h3.5M6.5 11h3.5",
};

/** `name` is a tag with its classes, as in "p.quiet". Children that are null, false or "" are left out. */
export function h(name, ...children) {
  const [tag, ...classes] = name.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  if (children[0]?.constructor === Object) {
    for (const [key, value] of Object.entries(children.shift())) {
      if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
      else if (value !== false && value != null) element.setAttribute(key, value === true ? "" : value);
    }
  }
  for (const child of present(children)) element.append(child);
  return element;
}

/** Replaces the children only if they differ, so that a selection or a click survives an update. */
export function fill(parent, ...children) {
  const wanted = present(children).map((child) => (child instanceof Node ? child : new Text(child)));
  const now = [...parent.childNodes];
  wanted.forEach((child, index) => {
    if (!now[index]) parent.append(child);
    else if (!now[index].isEqualNode(child)) now[index].replaceWith(child);
  });
  for (const extra of now.slice(wanted.length)) extra.remove();
}

export function icon(name) {
  const [svg, path] = ["svg", "path"].map((tag) =>
    document.createElementNS("http://www.w3.org/2000/svg", tag),
  );
  svg.setAttribute("viewBox", "0 0 16 16");
  svg.setAttribute("class", "icon");
  svg.setAttribute("aria-hidden", "true");
  path.setAttribute("d", ICONS[name]);
  svg.append(path);
  return svg;
}

export function panel(title, tools, ...children) {
  return h("section.panel", { "aria-label": title }, h("header", h("h2", title), tools), children);
}

/** A row of buttons of which one is pressed. `options` maps each value to its label. */
export function choice(options, chosen, onChoice) {
  const buttons = Object.entries(options).map(([value, label]) => {
    const onclick = (event) => {
      for (const button of buttons) button.setAttribute("aria-pressed", button === event.currentTarget);
      onChoice(value);
    };
    return h("button", { type: "button", "aria-pressed": String(value === chosen), onclick }, label);
  });
  return h("div.joined", { role: "group" }, buttons);
}

export function facts(pairs) {
  return h(
    "dl.facts",
    pairs.filter(Boolean).map(([name, value]) => h("div", h("dt", name), h("dd", value))),
  );
}

export function problem(text) {
  return h("p.notice.bad", icon("warning"), h("span", text));
}

/** Shows in `place` why the server refused. A server that does not answer is reported by app.js. */
export const refusalsIn = (place) => (error) => fill(place, error.status && problem(sentence(error.message)));

/** A modal dialog that is removed when it closes. */
export function dialog(name, label, ...children) {
  const box = h(name, { "aria-label": label, onclose: () => box.remove() }, children);
  document.body.append(box);
  box.showModal();
  return box;
}

function present(children) {
  return children.flat(Infinity).filter((child) => child != null && child !== false && child !== "");
}
