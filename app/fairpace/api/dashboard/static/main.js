// Polls the service, and shows the page that fits: a view of a pool, no pools, a request for a key, or an error.
import { pathOf } from "./address.js";
import { awaitAnswer, showConnection } from "./connection.js";
import { byId, element, update } from "./dom.js";
import { percent } from "./format.js";
import { filledOf } from "./parts.js";
import { call, callAll, hasKey, setKey } from "./service.js";
import * as campaign from "./views/campaign.js";
import * as changes from "./views/changes.js";
import * as days from "./views/days.js";
import * as forecast from "./views/forecast.js";
import * as pool from "./views/pool.js";
import * as scorecard from "./views/scorecard.js";
import * as settings from "./views/settings.js";
import * as shared from "./views/shared.js";
import * as totals from "./views/totals.js";
import * as trial from "./views/trial.js";

const [PERIOD, LONGEST_PERIOD] = [2000, 15000]; // milliseconds
// Each view can `load` what it needs for an address, and `show` that.
const VIEWS = { pool, scorecard, days, totals, shared, forecast, settings, changes, trial, campaign };
const TABS = { pool: "Campaigns", scorecard: "Scorecard", days: "Delivery by day", totals: "Totals", shared: "Shared budgets", forecast: "Forecast", settings: "Settings", changes: "Changes", trial: "Try a request" };

let timer = null;
let latestRound = 0;
let shownPath = null;
let redraw = () => {};

function addressOf(path, pools, mayEdit) {
  const [poolId, view, id] = path.split("/");
  const name = view === "campaigns" && id ? "campaign" : Object.hasOwn(TABS, view) ? view : "pool";
  return { pool: poolId || pools[0]?.id, view: name, campaign: id && decodeURIComponent(id), mayEdit };
}

function showNavigation(pools, address) {
  const link = (href, isCurrent, ...content) => element("a", { href, "aria-current": isCurrent ? "page" : null }, ...content);
  const summary = (each) => element("small", {}, each.requests ? `${percent(filledOf(each) / each.requests)} filled` : "no requests yet");
  update(byId("pools"), pools.map((each) => link(`#${each.id}`, each.id === address.pool, each.id, summary(each))));
  const tab = ([view, name]) => link(`#${address.pool}${view === "pool" ? "" : `/${view}`}`, view === address.view, name);
  update(byId("tabs"), Object.entries(TABS).map(tab));
}

function showOnly(ids, shown) {
  for (const id of ids) byId(id).hidden = id !== shown;
}

const showScreen = (screen) => showOnly(["login", "empty", "layout"], screen);
const showView = (view) => showOnly(["loading", ...Object.keys(VIEWS)].map((name) => `${name}-view`), `${view}-view`);

function askForKey(error) {
  showScreen("login");
  showConnection("");
  byId("login-reason").textContent = hasKey()
    ? `That key was refused: ${error.message}.`
    : "Enter a read key, or an admin key to make changes. It is kept until this tab closes.";
  byId("key").focus();
}

async function load(path) {
  const [{ pools }, { roles }] = await Promise.all([callAll("pools", { limit: 1000 }, "pools"), call("caller")]);
  const address = addressOf(path, pools, roles.includes("admin"));
  if (!pools.some(({ id }) => id === address.pool)) return { pools, address, missing: `There is no pool named ${address.pool}.` };
  try {
    return { pools, address, data: await VIEWS[address.view].load(address) };
  } catch (error) {
    if (error.code !== "campaign_not_found") throw error;
    return { pools, address, missing: `${address.pool} has no campaign ${address.campaign}.` };
  }
}

async function refresh() {
  clearTimeout(timer);
  const [round, started, path] = [++latestRound, performance.now(), pathOf()];
  // While another view loads, the last one's buttons would still act on its own campaign or pool.
  if (path !== shownPath) showView("loading");
  awaitAnswer();
  const { error, pools, address, data, missing } = await load(path).catch((error) => ({ error }));
  if (round !== latestRound) return;
  byId("forget-key").hidden = !hasKey();
  if (error?.code === "unauthorized" || error?.code === "forbidden") return askForKey(error);
  // A pool that is slow to read is read less often.
  timer = document.hidden ? null : setTimeout(refresh, Math.min(Math.max(PERIOD, 10 * (error ? 0 : performance.now() - started)), LONGEST_PERIOD));
  if (error) return showConnection("Not updating", `Cannot update: ${error.message}. Trying again.`);
  showScreen(pools.length ? "layout" : "empty");
  showConnection("Live", pools.length ? missing : null);
  document.body.classList.toggle("read-only", !address.mayEdit);
  showNavigation(pools, address);
  byId("content").hidden = !data;
  showView(address.view);
  shownPath = path;
  redraw = () => data && VIEWS[address.view].show(data, address);
  redraw();
  document.title = `${byId("title").textContent || "Pools"} · fairpace`;
}

function useKey(key) {
  setKey(key);
  byId("key").value = "";
  refresh();
}

byId("login").onsubmit = (event) => {
  event.preventDefault();
  useKey(byId("key").value.trim());
};
byId("origin").textContent = new URL(".", location).href;
byId("forget-key").onclick = () => useKey(null);
byId("change-key").onclick = () => useKey(null);
addEventListener("hashchange", async () => {
  await refresh();
  byId("title").focus();
});
addEventListener("resize", () => redraw());
addEventListener("outdated", refresh);
document.addEventListener("visibilitychange", () => document.hidden || refresh());
refresh();
