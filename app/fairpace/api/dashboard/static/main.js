// Polls the service, and shows the page that fits: a pool, no pools, a request for a key, or an error.
import { showCampaigns } from "./campaigns.js";
import { showCharts } from "./charts.js";
import { byId, element, update } from "./dom.js";
import { number, percent, words } from "./format.js";
import { call, hasKey, listPools, setKey } from "./service.js";
import { prepareTrial } from "./trial.js";

const PERIOD = 2000;
const RATE_WINDOW = 10000;

let timer = null;
let latestRound = 0;
let readings = [];

function requestRate(pool) {
  const now = performance.now();
  readings = readings.filter((each, index) => each.id === pool.id && each.requests <= pool.requests && (now - each.time < RATE_WINDOW || index === readings.length - 1));
  readings.push({ id: pool.id, requests: pool.requests, time: now });
  return readings.length > 1 ? number((1000 * (pool.requests - readings[0].requests)) / (now - readings[0].time)) : "…";
}

function showPools(pools, chosen) {
  const link = ({ id, requests, served }) => {
    const summary = requests ? `${percent(served / requests)} filled` : "no requests yet";
    return element("a", { href: `#${id}`, "aria-current": id === chosen ? "page" : null }, id, element("small", {}, summary));
  };
  update(byId("pools"), pools.map(link));
}

function showPool(pool, history) {
  const { kind, weight } = pool.regularizer;
  const regularizer = kind === "none" ? "no regularizer" : words(kind) + (weight === undefined ? "" : `, weight ${weight}`);
  const figures = {
    Fairness: pool.fairness.toFixed(3),
    "Fill rate": pool.requests ? percent(pool.served / pool.requests) : "–",
    Reward: number(pool.reward),
    "Requests/s": requestRate(pool),
    "Horizon gone": pool.horizon.starts_at && !pool.horizon.ends_at ? "No end" : percent(pool.progress),
  };
  document.title = `${pool.id} · fairpace`;
  byId("pool").hidden = false;
  byId("pool-name").textContent = pool.id;
  byId("pool-settings").textContent = `${number(pool.requests)} requests · ${regularizer} · ${words(pool.policy.kind)}`;
  const figure = ([name, value]) => element("div", { class: "card" }, element("dt", {}, name), element("dd", {}, value));
  update(byId("figures"), Object.entries(figures).map(figure));
  showCampaigns(pool);
  showCharts(history.samples);
  prepareTrial(pool);
}

function showOnly(view) {
  for (const id of ["login", "empty", "layout"]) byId(id).hidden = id !== view;
}

function showError(message) {
  byId("error").hidden = !message;
  byId("error").textContent = message ?? "";
  byId("connection").textContent = message ? "Not updating" : "Live";
  document.body.classList.toggle("stale", Boolean(message));
}

function askForKey(error) {
  showOnly("login");
  showError(null);
  byId("connection").textContent = "";
  byId("login-reason").textContent = hasKey() ? `That key was refused: ${error.message}.` : "Enter a key with the read role. It is kept until this tab closes.";
  byId("key").focus();
}

async function load() {
  const pools = await listPools();
  const chosen = location.hash.slice(1) || pools[0]?.id;
  if (!pools.some(({ id }) => id === chosen)) return { pools, chosen };
  const [pool, history] = await Promise.all([call(`/${chosen}`), call(`/${chosen}/history`)]);
  return { pools, chosen, pool, history };
}

async function refresh() {
  clearTimeout(timer);
  const [round, started] = [++latestRound, performance.now()];
  const { error, pools, chosen, pool, history } = await load().catch((error) => ({ error }));
  if (round !== latestRound) return;
  byId("forget-key").hidden = !hasKey();
  if (error?.code === "unauthorized" || error?.code === "forbidden") return askForKey(error);
  // A large pool is slow to read, and is read less often.
  timer = document.hidden ? null : setTimeout(refresh, Math.max(PERIOD, 10 * (error ? 0 : performance.now() - started)));
  if (error) return showError(`Cannot update: ${error.message}. Trying again.`);
  showOnly(pools.length ? "layout" : "empty");
  showError(pools.length && !pool ? `There is no pool named ${chosen}.` : null);
  showPools(pools, chosen);
  if (pool) showPool(pool, history);
  else byId("pool").hidden = true;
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
byId("forget-key").onclick = () => useKey(null);
addEventListener("hashchange", refresh);
document.addEventListener("visibilitychange", () => document.hidden || refresh());
refresh();
