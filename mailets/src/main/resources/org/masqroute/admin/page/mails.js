// The waiting mail, a page at a time, with its actions.

import { call } from "./api.js";
import {
  act, address, badge, byId, confirmed, counted, duration, facts, failureNote, h, number, onAction, reply, show, time,
} from "./dom.js";
import { trace } from "./trace.js";

const PAGE_SIZE = 25;
const MOST_RECIPIENTS = 3;
const HELD_BY = { link: "until a connection is up", operator: "until it is released", pause: "until its route is resumed" };
const DONE = { hold: "Held", release: "Released", retry: "Retrying", bounce: "Bounced", remove: "Removed" };

const list = byId("mail-list");
const form = byId("filter");

let filter = {};
/** The "after" of each page up to the one that is shown. */
let pages = [null];
let page = { mails: [] };
let routeNames = [];
let latest = 0;
const ticked = new Set();
const headers = new Map();

const button = (action, text, style = "", disabled = false) =>
  h(`button${style}`, { type: "button", "data-action": action, disabled }, text);

const routeOptions = () => routeNames.map((name) => h("option", { value: name, "data-key": name }, name));

export function offerRoutes(deliveries) {
  routeNames = [...new Set(deliveries.flatMap((delivery) => delivery.routes.map((route) => route.route)))];
  show(form.elements.route, h("option", { value: "" }, "Any"), routeOptions());
}

function size(bytes) {
  return bytes < 1e3 ? `${bytes} bytes` : bytes < 1e6 ? `${Math.round(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

function recipients(mail) {
  const more = mail.recipients.length - MOST_RECIPIENTS;
  return mail.recipients.slice(0, MOST_RECIPIENTS).join(", ") + (more > 0 ? ` and ${number(more)} more` : "");
}

const envelope = (mail) => `${address(mail.sender)} → ${recipients(mail)}`;

function outlook(mail) {
  if (mail.state === "held") {
    return `Waits ${HELD_BY[mail.held_by] ?? HELD_BY.link}`;
  }
  return mail.state === "active" ? "Being sent, or in line" : ["Next attempt ", time(mail.next_attempt)];
}

function details(mail) {
  return h("div.more",
    facts(["Id", h("code", mail.id)], ["Arrived", time(mail.arrived_at)], ["Recipients", mail.details.map((detail) =>
      h("div", detail.address, detail.on_hold && [" ", badge("held")],
        detail.route && h("span.dim", ` waits for ${detail.route}`), mail.details.length > 1 && reply(detail.last_reply)))]),
    headers.get(mail.id) && h("pre.reply", { tabindex: 0 }, headers.get(mail.id)),
    h("div.buttons", button("trace", "Trace"), button("headers", headers.has(mail.id) ? "Hide headers" : "Show headers"),
      h("select", { "aria-label": "The route for Retry via" }, routeOptions()), button("via", "Retry via this route"),
      button("bounce", "Bounce", ".danger"), button("remove", "Remove", ".danger")));
}

function row(mail) {
  const onHold = mail.held_by === "operator" || mail.details.some((detail) => detail.on_hold);
  return h("li.mail", { "data-key": mail.id, "aria-label": mail.subject || envelope(mail) },
    h("input", { type: "checkbox", "aria-label": `Select ${envelope(mail)}` }),
    h("div.about",
      h("p", badge(mail.state), " ", h("b", h("bdi", mail.subject || envelope(mail)))),
      mail.subject && h("p.envelope", envelope(mail)),
      h("p.counts", h("span", outlook(mail)), h("span", `${duration(mail.age_seconds)} old`),
        mail.retries > 0 && h("span", counted(mail.retries, "failed attempt")), mail.size != null && h("span", size(mail.size))),
      reply(mail.last_reply && (mail.last_route ? `${mail.last_route}: ` : "") + mail.last_reply)),
    h("div.buttons", button("retry", "Retry"), onHold ? button("release", "Release") : button("hold", "Hold")),
    h("details", h("summary", "Details and more actions"), details(mail)));
}

function draw() {
  const { mails, next, failure } = page;
  const ids = new Set(mails.map((mail) => mail.id));
  for (const kept of [ticked, headers]) {
    [...kept.keys()].filter((id) => !ids.has(id)).forEach((id) => kept.delete(id));
  }
  if (mails.length === 0) {
    const filtered = Object.values(filter).some(Boolean);
    show(list, failure ? failureNote(failure) : h("p.empty", filtered ? "No waiting mail matches." : "No mail is waiting."));
    return;
  }
  show(list,
    failure && failureNote(failure),
    h("div.toolbar", { "data-key": "selection" },
      h("label.check", h("input", { type: "checkbox" }), ticked.size ? `${ticked.size} selected` : "Select all on this page"),
      ticked.size > 0 && h("div.buttons", button("retry", "Retry"), button("hold", "Hold"), button("release", "Release"),
        button("bounce", "Bounce", ".danger"), button("remove", "Remove", ".danger"))),
    h("ul", mails.map(row)),
    (next || pages.length > 1) && h("div.toolbar", { "data-key": "pages" },
      h("span.dim", `Page ${pages.length}, oldest first`),
      h("div.buttons", button("previous", "Previous", "", pages.length === 1), button("next", "Next", "", !next))));
  const [all, ...boxes] = list.querySelectorAll("input");
  boxes.forEach((box, i) => { box.checked = ticked.has(mails[i].id); });
  all.checked = ticked.size === ids.size;
  all.indeterminate = ticked.size > 0 && !all.checked;
}

/** A failure is shown in the list's place, and leaves the rest of the page at work. */
export async function refreshMails() {
  const mine = ++latest;
  const answer = await call("GET", "queue", { ...filter, limit: PAGE_SIZE, after: pages.at(-1) })
    .catch((failure) => ({ mails: failure.status === 400 ? [] : page.mails, failure }));
  if (mine !== latest) {
    return;
  }
  if (answer.mails.length === 0 && !answer.failure && pages.length > 1) {
    pages.pop();
    await refreshMails();
    return;
  }
  page = answer;
  draw();
}

function confirmation(action, mails, via) {
  const what = mails.length === 1 ? "this mail" : counted(mails.length, "mail");
  const which = mails.length === 1 ? `${[mails[0].subject, envelope(mails[0])].filter(Boolean).join(", ")}. ` : "";
  switch (action) {
    case "remove": return confirmed(`Remove ${what}?`, `${which}Removed mail is gone, and its sender is not told.`, "Remove");
    case "bounce": return confirmed(`Bounce ${what}?`, `${which}Bounced mail is given up, and its sender gets a report.`, "Bounce");
    default: return !via || confirmed(`Send ${what} via ${via}?`,
      `${which}This passes over the route's conditions, and uses its account. It is logged.`, "Send");
  }
}

async function perform(action, mails, via) {
  const result = await call("POST", `queue/${action}`, { id: mails.map((mail) => mail.id), via });
  return [
    `${DONE[action]} ${counted(result.mails, "mail")}${via ? ` via ${via}` : ""}.`,
    result.in_delivery > 0 && ` ${number(result.in_delivery)} being sent now: there it applies only if that attempt fails.`,
    result.not_found.length > 0 && ` ${number(result.not_found.length)} no longer waiting.`,
    result.skipped?.length > 0 && ` Mail on James's queues (${result.skipped.join(", ")}) cannot do this, and was left.`,
  ];
}

async function toggleHeaders(id) {
  if (!headers.delete(id)) {
    headers.set(id, await call("GET", `queue/${encodeURIComponent(id)}`).then(
      (mail) => mail.headers.map(({ name, value }) => `${name}: ${value}`).join("\n") || "No headers",
      (failure) => `Cannot show the headers: ${failure.message}`));
  }
  draw();
}

const affected = (element) => {
  const id = element.closest(".mail")?.dataset.key;
  return page.mails.filter((mail) => id ? mail.id === id : ticked.has(mail.id));
};

onAction(list, async (pressed) => {
  const action = pressed.dataset.action;
  const mails = affected(pressed);
  if (action === "next" || action === "previous") {
    pages = action === "next" ? [...new Set([...pages, page.next])] : pages.slice(0, Math.max(1, pages.length - 1));
    await refreshMails();
    byId("waiting-title").focus();
  } else if (action === "trace") {
    trace(mails[0].id);
  } else if (action === "headers") {
    await toggleHeaders(mails[0].id);
  } else {
    const via = action === "via" ? pressed.previousElementSibling.value : null;
    if (await confirmation(action, mails, via)) {
      await act(pressed, () => perform(via ? "retry" : action, mails, via));
    }
  }
});

list.addEventListener("change", ({ target }) => {
  if (target.type === "checkbox") {
    const mails = target.closest(".mail") ? affected(target) : page.mails;
    mails.forEach(({ id }) => target.checked ? ticked.add(id) : ticked.delete(id));
    draw();
  }
});

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const { from, to, route } = form.elements;
  filter = { from: from.value.trim(), to: to.value.trim(), route: route.value };
  pages = [null];
  refreshMails();
});

byId("flush").addEventListener("click", (event) => act(event.currentTarget, async () => {
  await call("POST", "flush");
  return "Trying all waiting mail now, except what is held or paused by hand.";
}));
