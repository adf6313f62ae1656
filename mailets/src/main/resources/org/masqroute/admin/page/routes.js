// A card for each route.

import { call } from "./api.js";
import { bars, minutesOf } from "./chart.js";
import { act, badge, byId, counted, h, number, onAction, reply, sentence, show, time } from "./dom.js";

const MOST_DOMAINS = 5;

function pauses(route) {
  const domains = route.paused_domains;
  return [
    route.paused_by_operator && h("p.why", "Paused by hand since ", time(route.paused_since), ". Its mail waits."),
    route.paused_until && h("p.why", "Paused until ", time(route.paused_until), ": ", route.pause_reason),
    domains.slice(0, MOST_DOMAINS).map((pause) =>
      h("p.why", h("b", pause.domain), " is paused until ", time(pause.paused_until), ": ", pause.pause_reason)),
    domains.length > MOST_DOMAINS && h("p.why", `And ${counted(domains.length - MOST_DOMAINS, "more domain")}.`),
  ];
}

function card(route, lastHour) {
  const paused = route.state === "paused";
  const verb = route.paused_by_operator ? "Resume" : "Pause";
  const count = (value, word) => value != null && h("span", h("b", number(value)), ` ${word}`);
  return h(`li.route.card${paused ? ".warn" : ""}`, { "data-key": route.route },
    h("div.route-name", h("div", h("h3", route.route), badge(route.state)),
      h("button", { type: "button", "data-action": verb.toLowerCase(), "aria-label": `${verb} ${route.route}` }, verb)),
    pauses(route),
    route.last_reply
      ? h("div.last", h("p.dim.small", "Last reply at ", time(route.last_reply_at),
        route.open_connections > 0 && `; ${counted(route.open_connections, "open connection")}`), reply(route.last_reply))
      : h("p.dim.small", "Not used since the server started"),
    bars(minutesOf(lastHour)),
    h("p.counts", { title: "Recipients since the server started, and mails that wait now" },
      count(route.delivered, "delivered"), count(route.deferred, "deferred"), count(route.failed, "failed"),
      count(route.waiting, "waiting")));
}

function link(delivery) {
  const matters = delivery.connection || delivery.connection_overridden || delivery.connections.length > 0;
  return matters && [
    " Connection: ", h("b", delivery.connection ?? "offline"), delivery.connection_overridden && ", set by hand", "."];
}

export function showRoutes(deliveries, lastHour) {
  show(byId("route-list"), deliveries.map((delivery) => h("div.delivery", { "data-key": delivery.outgoing },
    deliveries.length > 1 && h("h3", `RouteDelivery on ${delivery.outgoing}`),
    h("ul.routes", delivery.routes.map((route) => card(route,
      lastHour.routes.filter((one) => one.outgoing === delivery.outgoing && one.route === route.route)))),
    h("p.dim.small", "Files loaded ", time(delivery.loaded_at), ".", link(delivery)))));
}

onAction(byId("route-list"), (button) => act(button, async () => {
  const route = button.closest("li").dataset.key;
  const { paused } = await call("POST", button.dataset.action, { route });
  return sentence(`${route} ${paused ? "is paused; its mail waits until you resume it" : "is resumed"}`);
}));

byId("reload").addEventListener("click", (event) => act(event.currentTarget, async () => {
  await call("POST", "reload");
  return "The route files are read again.";
}));
