// The form for explain: which route would take a mail, and by which line of its file.

import { call } from "./api.js";
import { address, badge, byId, facts, h, onQuestion, show } from "./dom.js";

const form = byId("explain-form");

export function offerDeliveries(deliveries) {
  const select = form.elements.outgoing;
  select.parentElement.hidden = deliveries.length < 2;
  show(select, deliveries.map(({ outgoing }) => h("option", { value: outgoing, "data-key": outgoing }, outgoing)));
}

function changes(list, describe) {
  return list?.length && list.map((change) =>
    h("div", h("code", describe(change)), change.reason && h("div.dim.small", change.reason)));
}

function decision(route) {
  return h(`li.${route.accepts ? "good" : "neutral"}`,
    h("p", h("b", route.route), " ", badge(route.accepts ? "takes it" : "does not take it"),
      route.last_route && [" ", badge("last route")]),
    facts(
      ["Because", route.reason || "it has no conditions"],
      ["Sends to", route.destination],
      ["MAIL FROM", route.accepts && address(route.mail_from)],
      ["Rewrites", changes(route.rewrites, (change) => `${change.where}: ${change.before} → ${change.after}`)],
      ["Removes", changes(route.removed_headers, (change) => change.where)],
      ["Adds", changes(route.added_headers, (change) => `${change.where}: ${change.after}`)]));
}

function recipient(answer) {
  return h("article.result",
    h("h3", badge(answer.outcome), " ", answer.address, " ", h("span.dim", answer.summary)),
    answer.alias_line && h("p.dim.small", `By the alias at ${answer.alias_line}`),
    answer.routes.length > 0 && h("ol.steps", answer.routes.map(decision)),
    answer.targets?.map(recipient));
}

onQuestion(form, byId("explain-result"), async ({ from, to, user, outgoing, headers }) => {
  // Commas and blanks separate the recipients, except inside quotes.
  const recipients = to.match(/(?:"(?:\\.|[^"\\])*"|[^\s,;])+/g) ?? [];
  const message = headers.trim() && `${headers.trim()}\n\n`;
  const answer = await call("POST", "explain", { from: from.trim(), to: recipients, user: user.trim(), outgoing }, message);
  return answer.recipients.map(recipient);
});
