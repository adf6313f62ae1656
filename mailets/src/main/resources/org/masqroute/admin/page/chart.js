// The last hour as bars, one for each minute.

import { byId, clock, h, number, show } from "./dom.js";

const OUTCOMES = ["delivered", "deferred", "failed"];
const MINUTES = 60;

let shown = { minutes: [], now: 0 };
let chosen = null;

/** Adds up routes of GET last-hour. Each minute is an object with a count for each outcome. */
export function minutesOf(routes) {
  return Array.from({ length: MINUTES }, (_, minute) => Object.fromEntries(OUTCOMES.map((outcome) =>
    [outcome, routes.reduce((sum, route) => sum + (route[outcome]?.[minute] ?? 0), 0)])));
}

const height = (minute) => OUTCOMES.reduce((sum, outcome) => sum + minute[outcome], 0);

export function bars(minutes, top = Math.max(1, ...minutes.map(height)), marked = null) {
  return h("svg.bars", { viewBox: `0 0 ${MINUTES} 100`, preserveAspectRatio: "none", "aria-hidden": "true" },
    marked !== null && h("rect.marked", { x: marked, width: 1, height: 100 }),
    minutes.map((minute, x) => {
      let y = 100;
      return OUTCOMES.filter((outcome) => minute[outcome] > 0).map((outcome) => {
        // One failure among thousands must still be seen.
        const size = Math.max(1.5, 100 * minute[outcome] / top);
        y -= size;
        return h(`rect.${outcome}`, { x: x + 0.12, y, width: 0.76, height: size });
      });
    }));
}

/** The next round number whose half is a whole number too. */
function roundedUp(count) {
  const unit = 10 ** Math.max(0, Math.floor(Math.log10(count)));
  return [2, 4, 6, 8, 10].map((step) => step * unit).find((top) => top >= count);
}

const timeOf = (minute) => clock(new Date(shown.now - (MINUTES - 1 - minute) * 60_000), "short");

function draw() {
  const { minutes } = shown;
  const most = Math.max(0, ...minutes.map(height));
  const top = roundedUp(most);
  show(byId("chart"),
    h("div.scale", { "aria-hidden": "true" }, [top, top / 2, 0].map((count) => h("span", number(count)))),
    h("div.plot", bars(minutes, top, chosen), most === 0 && h("p.dim", "No mail in the last hour")),
    h("div.times", { "aria-hidden": "true" }, [0, 15, 30, 45].map((minute) => h("span", timeOf(minute))), h("span", "now")));
  show(byId("readout"), chosen === null
    ? "recipients a minute"
    : `${timeOf(chosen)}: ${OUTCOMES.map((outcome) => `${number(minutes[chosen][outcome])} ${outcome}`).join(", ")}`);
}

function choose(minute) {
  chosen = minute === null ? null : Math.min(MINUTES - 1, Math.max(0, minute));
  draw();
}

export function showChart(lastHour) {
  shown = { minutes: minutesOf(lastHour.routes), now: Date.parse(lastHour.now) };
  draw();
  return Object.fromEntries(OUTCOMES.map((outcome) =>
    [outcome, shown.minutes.reduce((sum, minute) => sum + minute[outcome], 0)]));
}

const chart = byId("chart");
for (const name of ["pointermove", "pointerdown"]) {
  chart.addEventListener(name, (event) => {
    const plot = chart.querySelector(".plot").getBoundingClientRect();
    choose(Math.floor((event.clientX - plot.left) / plot.width * MINUTES));
  });
}
chart.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && choose(null));
chart.addEventListener("focus", () => choose(chosen ?? MINUTES - 1));
chart.addEventListener("blur", () => choose(null));
chart.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1, Home: -MINUTES, End: MINUTES }[event.key];
  if (step) {
    event.preventDefault();
    choose((chosen ?? MINUTES - 1) + step);
  }
});
