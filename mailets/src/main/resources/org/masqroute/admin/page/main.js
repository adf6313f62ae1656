// Signs in, keeps the page fresh, and sums the state up.

import { call, hasToken, restoreToken, setToken } from "./api.js";
import { showChart } from "./chart.js";
import { byId, clock, counted, duration, h, number, sentence, show } from "./dom.js";
import { offerDeliveries } from "./explain.js";
import { offerRoutes, refreshMails } from "./mails.js";
import { showRoutes } from "./routes.js";

const REFRESH_MILLIS = 5000;
const LONG_WAIT_SECONDS = 300;
const LONGEST_TOKEN = 8000;

let timer;
let latest = 0;
let updated = null;

function showSummary(deliveries, troubles, totals) {
  const routes = deliveries.flatMap((delivery) => delivery.routes);
  const paused = routes.filter((route) => route.state === "paused");
  // A route's card tells of its pause.
  const others = troubles.filter((text) => !paused.some(({ route }) => text.startsWith(`${route} is paused`)));
  const offline = deliveries.some((delivery) => delivery.connections.length > 0 && !delivery.connection);
  const counts = deliveries.map((delivery) => delivery.waiting);
  const waiting = counts.includes(null) ? null : counts.reduce((sum, count) => sum + count, 0);
  const oldest = Math.max(...deliveries.map((delivery) => delivery.oldest_seconds));

  const news = [
    others.length > 0 && "something needs your attention",
    offline && "no connection is up",
    paused.length > 0 && `${paused.length === 1 ? `${paused[0].route} is` : `${paused.length} routes are`} paused`,
  ].filter(Boolean);
  const mail = waiting === null ? [] : [waiting === 0 ? "no mail waits" : `${counted(waiting, "mail")} ${waiting === 1 ? "waits" : "wait"}`];
  const calm = waiting === 0 ? "all routes are working" : "no route is paused";
  const verdict = [...(news.length ? news : [calm]), ...mail].map(sentence).join(" ");
  byId("verdict").className = others.length ? "bad" : news.length || oldest > LONG_WAIT_SECONDS ? "warn" : "good";
  show(byId("verdict"), verdict);
  document.title = news.length ? "(!) masqroute" : "masqroute";
  show(byId("troubles"), others.map((text) => h("p.note.bad", sentence(text))));

  const tile = (tone, name, count, note) =>
    h(`div.${tone}`, h("dt", name), h("dd", h("b", count === null ? "?" : number(count)), h("span.dim.small", note)));
  show(byId("totals"),
    tile("neutral", "Waiting", waiting, waiting === null ? "not counted" : waiting ? `oldest ${duration(oldest)}` : "now"),
    tile("good", "Delivered", totals.delivered, "in the last hour"),
    tile("warn", "Deferred", totals.deferred, "in the last hour"),
    tile("bad", "Failed", totals.failed, "in the last hour"));
}

function setSignedIn(signedIn) {
  document.querySelectorAll("[data-signed-in]").forEach((part) => { part.hidden = !signedIn; });
  byId("sign-in").hidden = signedIn;
  byId("sign-out").hidden = !hasToken();
}

function say(id, text) {
  byId(id).hidden = !text;
  show(byId(id), text);
}

function askForToken(complaint) {
  setToken("");
  setSignedIn(false);
  say("outage", "");
  say("refused", complaint);
  byId("token").focus();
}

async function refresh() {
  clearTimeout(timer);
  const mine = ++latest;
  const began = performance.now();
  try {
    const { deliveries } = await call("GET", "status");
    const [lastHour, { troubles }] = await Promise.all([call("GET", "last-hour"), call("GET", "troubles")]);
    if (mine !== latest) {
      return;
    }
    showSummary(deliveries, troubles, showChart(lastHour));
    showRoutes(deliveries, lastHour);
    offerRoutes(deliveries);
    offerDeliveries(deliveries);
    updated = new Date();
    show(byId("updated"), clock(updated));
    say("outage", "");
    setSignedIn(true);
    await refreshMails();
  } catch (failure) {
    if (mine !== latest) {
      return;
    }
    if (failure.status === 401) {
      askForToken(hasToken() && "The server refuses this token. It may be another server's, or have expired.");
      return;
    }
    say("outage", sentence(failure.message) + (updated ? ` What you see is from ${clock(updated)}.` : ""));
    document.title = "(!) masqroute";
  }
  if (mine === latest) {
    // Listing a large backlog is work for the server, so the page takes a tenth of its time at most.
    const wait = Math.min(60_000, Math.max(REFRESH_MILLIS, 10 * (performance.now() - began)));
    timer = setTimeout(refreshIfWatched, wait);
  }
}

function refreshIfWatched() {
  if (byId("live").checked && !document.hidden && (hasToken() || byId("sign-in").hidden)) {
    refresh();
  }
}

function signIn(text) {
  const token = text.trim().replace(/^Bearer +/i, "");
  if (/^[!-~]+$/.test(token) && token.length <= LONGEST_TOKEN) {
    setToken(token);
    refresh();
  } else {
    askForToken("That is not a token: a token is one word of ASCII.");
  }
}

/** A browser never sends what follows the #, so no server or proxy can log this token. */
function signInByAddress() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token) {
    history.replaceState(null, "", location.pathname);
    signIn(token);
  }
  return Boolean(token);
}

byId("sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  signIn(byId("token").value);
  event.target.reset();
});
byId("choose-token").addEventListener("click", () => byId("token-file").click());
byId("token-file").addEventListener("change", async ({ target }) => {
  signIn(await target.files[0].slice(0, LONGEST_TOKEN + 2).text().catch(() => ""));
  target.value = "";
});
byId("sign-out").addEventListener("click", () => {
  setToken("");
  location.reload();
});
byId("live").addEventListener("change", refreshIfWatched);
document.addEventListener("visibilitychange", refreshIfWatched);
document.addEventListener("stale", refresh);
window.addEventListener("hashchange", signInByAddress);

restoreToken();
if (!signInByAddress()) {
  refresh();
}
