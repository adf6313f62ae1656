// The form for trace: what became of a mail, event by event.

import { call } from "./api.js";
import { address, badge, byId, counted, duration, facts, h, onAction, onQuestion, reply, time, tone } from "./dom.js";

const form = byId("trace-form");

export function trace(word) {
  form.elements.word.value = word;
  form.requestSubmit();
  byId("trace-title").focus({ preventScroll: true });
  byId("trace").scrollIntoView();
}

const linkTo = (id) => id && h("button.plain", { type: "button", "data-action": "trace", "data-key": id }, id);

/** A reason mostly names a step of the dialogue, and then quotes the reply. */
function besideReply({ reason, reply: quoted }) {
  return quoted && reason?.endsWith(`: ${quoted}`) ? reason.slice(0, -quoted.length - 2) : reason;
}

function step(event) {
  return h(`li.${tone(event.event)}`,
    h("p", badge(event.event), " ", event.recipient ?? [event.recipients ?? []].flat().join(", "),
      event.route && [" by ", h("b", event.route)], event.via && [" via ", h("b", event.via)],
      " ", h("span.dim.small", time(event.at))),
    facts(
      ["Client", event.client],
      ["Login", event.login],
      ["Local user", event.user],
      ["Size", event.size != null && counted(event.size, "byte")],
      ["Decided by", event.decided_by?.length && event.decided_by.map((line) => h("div", h("code", line)))],
      ["MAIL FROM", event.mail_from != null && address(event.mail_from)],
      ["Relay", event.relay],
      ["Changes", [event.changes ?? []].flat().join("; ")],
      [event.reply ? "Step" : "Reason", besideReply(event)],
      ["Reply", reply(event.reply)],
      ["Report", event.kind && `That the mail was ${event.kind === "failed" ? "not delivered" : event.kind}`],
      ["Sent as", linkTo(event.report)],
      ["Handed to", event.postmaster ? "the postmaster" : event.processor && `the processor ${event.processor}`]));
}

function story(mail) {
  return h("article.result", { "data-key": mail.id },
    h("h3", badge(mail.state), " ", mail.subject || h("span.dim", "No subject")),
    facts(
      ["Id", h("code", mail.id)],
      ["Sender", mail.sender != null && address(mail.sender)],
      ["Message-ID", mail.message_id],
      ["Report on", linkTo(mail.report_on)]),
    h("ol.steps", mail.events.map(step)));
}

onQuestion(form, byId("trace-result"), async ({ word }) => {
  const { mails, more, history_seconds: kept } = await call("GET", "trace", { word: word.trim() });
  const history = kept > 0 ? `History is kept for ${duration(kept)}.` : "No history is kept.";
  return [
    mails.map(story),
    mails.length === 0 && h("p.empty", `No mail is known by “${word.trim()}”. ${history}`),
    more && h("p.empty", `These are the newest ${mails.length}. An id or a Message-ID finds an older one.`),
  ];
});

onAction(byId("trace-result"), (button) => trace(button.dataset.key));
