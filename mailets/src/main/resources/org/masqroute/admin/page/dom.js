// Builds and updates the page. Text only ever becomes a text node, never markup.

const SVG_TAGS = new Set(["svg", "g", "rect"]);

// Control characters, and those that would make an address read backwards.
const MISLEADING = /[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

export const byId = (id) => document.getElementById(id);

/** An element such as h("p.dim", {title: "…"}, "text"). The attributes may be left out. */
export function h(name, ...children) {
  const [tag, ...classes] = name.split(".");
  const element = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  if (classes.length) {
    element.setAttribute("class", classes.join(" "));
  }
  if (children[0]?.constructor === Object) {
    for (const [attribute, value] of Object.entries(children.shift())) {
      if (value !== false && value != null) {
        element.setAttribute(attribute, value === true ? "" : value);
      }
    }
  }
  element.append(...nodes(children));
  return element;
}

function nodes(children) {
  return children.flat(Infinity)
    .filter((child) => child !== false && child != null && child !== "")
    .map((child) => child instanceof Node ? child : new Text(String(child).replace(MISLEADING, "\ufffd")));
}

/**
 * Makes an element hold these children, changing only what differs. So focus, selected text, ticked
 * boxes and open details stay. Children with a data-key keep their identity when a list changes.
 */
export function show(parent, ...children) {
  const focused = document.activeElement;
  const hadFocus = parent.contains(focused);
  patch(parent, nodes(children));
  if (hadFocus && document.activeElement !== focused) {
    (focused.isConnected ? focused : parent.closest("section")?.querySelector("h2"))?.focus({ preventScroll: true });
  }
}

function keyed(list) {
  const seen = new Map();
  return new Map(list.map((node) => {
    const kind = `${node.nodeName} ${node.dataset?.key ?? node.classList?.[0]}`;
    seen.set(kind, (seen.get(kind) ?? 0) + 1);
    return [`${seen.get(kind)} ${kind}`, node];
  }));
}

function patch(parent, children) {
  const old = keyed([...parent.childNodes]);
  const wanted = keyed(children);
  old.forEach((node, key) => wanted.has(key) || node.remove());
  let next = parent.firstChild;
  for (const [key, model] of wanted) {
    const node = old.get(key) ?? model;
    if (node !== model) {
      copy(model, node);
    }
    if (node === next) {
      next = node.nextSibling;
    } else {
      parent.insertBefore(node, next);
    }
  }
}

function copy(model, node) {
  if (node instanceof Text) {
    if (node.data !== model.data) {
      node.data = model.data;
    }
    return;
  }
  for (const name of new Set([...node.getAttributeNames(), ...model.getAttributeNames()])) {
    const value = model.getAttribute(name);
    if (name !== "open" && value !== node.getAttribute(name)) {
      value === null ? node.removeAttribute(name) : node.setAttribute(name, value);
    }
  }
  patch(node, [...model.childNodes]);
}

/** Calls the handler with the button, for each click on a button with a data-action. */
export function onAction(parent, handler) {
  parent.addEventListener("click", (event) => {
    const button = event.target.closest("button[data-action]");
    if (button) {
      handler(button);
    }
  });
}

/** Answers a form in another element. Of overlapping questions, the last one wins. */
export function onQuestion(form, result, answer) {
  let latest = 0;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const mine = ++latest;
    result.setAttribute("aria-busy", "true");
    const view = await answer(Object.fromEntries(new FormData(form))).catch(failureNote);
    if (mine === latest) {
      result.removeAttribute("aria-busy");
      show(result, view);
    }
  });
}

export const failureNote = (failure) => h("p.note.bad", sentence(failure.message));

/** Runs an action, says how it went, and has the page refreshed. A refusal stays until it is closed. */
export async function act(button, action) {
  if (button.hasAttribute("aria-busy")) {
    return;
  }
  button.setAttribute("aria-busy", "true");
  try {
    const note = h("p.note.good", await action());
    byId("toast").replaceChildren(note);
    setTimeout(() => note.remove(), 6000);
  } catch (failure) {
    const close = h("button.plain", { type: "button" }, "Close");
    close.addEventListener("click", () => byId("toast").replaceChildren());
    const lead = failure.status ? "Not done. " : "Perhaps not done. ";
    byId("toast").replaceChildren(h("p.note.bad", h("span", h("b", lead), sentence(failure.message)), close));
  }
  button.removeAttribute("aria-busy");
  document.dispatchEvent(new Event("stale"));
}

export function confirmed(question, consequence, verb) {
  const dialog = byId("confirm");
  show(byId("question"), question);
  show(byId("consequence"), consequence);
  show(byId("yes"), verb);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true }));
}

const TONES = {
  good: ["working", "delivered", "routed", "local", "takes it"],
  warn: ["paused", "deferred", "waiting", "unrouted"],
  bad: ["failed", "bounced", "expired", "invalid"],
};

export const tone = (word) => Object.keys(TONES).find((key) => TONES[key].includes(word)) ?? "neutral";
export const badge = (word, text = word) => h(`span.badge.${tone(word)}`, text);

/** A list of [name, value] pairs, without those that have no value. */
export const facts = (...pairs) => h("dl.facts", pairs
  .filter(([, value]) => value)
  .map(([name, value]) => h("div", { "data-key": name }, h("dt", name), h("dd", value))));

export const reply = (text) => text && h("code.reply", text);
export const address = (text) => text || "<>";
export const number = (count) => count.toLocaleString("en");
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

/** Starts with a capital, unless the first word is a name such as isp.route. */
export const sentence = (text) =>
  text.replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase()).replace(/([^.?!])$/, "$1.");

export function duration(seconds) {
  if (seconds < 120) {
    return `${seconds} s`;
  }
  if (seconds < 2 * 3600) {
    return `${Math.floor(seconds / 60)} min`;
  }
  return seconds < 2 * 86400 ? `${Math.floor(seconds / 3600)} h` : `${Math.floor(seconds / 86400)} days`;
}

export const clock = (date, timeStyle = "medium") =>
  date.toLocaleTimeString(undefined, { timeStyle, hourCycle: "h23" });

/** In the browser's time zone, with the day unless it is today. */
export function time(iso) {
  const date = new Date(iso);
  const today = date.toDateString() === new Date().toDateString();
  const day = today ? "" : `${date.toLocaleDateString(undefined, { month: "short", day: "numeric" })}, `;
  return h("time", { datetime: iso, title: iso }, day + clock(date));
}
