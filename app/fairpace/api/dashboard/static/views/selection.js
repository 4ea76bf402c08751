// Choosing campaigns in the table, across pages and filters, to pause or resume them in one edit.
import { byId, element } from "../dom.js";
import { counted, number } from "../format.js";
import { send } from "../service.js";

const MOST_NAMED = 8;
const selected = new Map(); // names by id

let shown = { pool: null, table: null, mayEdit: false };
let opened = null; // what the dialog asks about

const nameOf = ({ id, name }) => name ?? id;

export const PICK_COLUMN = {
  title: "",
  kind: "pick",
  applies: () => shown.mayEdit,
  show: (each) => [element("input", { type: "checkbox", value: each.id, checked: selected.has(each.id) ? "" : null, "aria-label": `Select ${nameOf(each)}` })],
};

function showBar() {
  byId("selection").hidden = !selected.size;
  byId("selected").textContent = `${number(selected.size)} selected`;
  byId("select-all").textContent = shown.pool.isLarge ? "Select this page" : "Select all that match";
}

export function offerSelection(pool, table, mayEdit) {
  if (pool.id !== shown.pool?.id || !mayEdit) selected.clear();
  shown = { pool, table, mayEdit };
  showBar();
}

function choose(rows, isChosen) {
  for (const each of rows) {
    if (isChosen) selected.set(each.id, nameOf(each));
    else selected.delete(each.id);
  }
  showBar();
  shown.table.redraw();
}

const clear = () => choose([...selected.keys()].map((id) => ({ id })), false);

function ask(paused) {
  const names = [...selected.values()];
  const more = names.length > MOST_NAMED ? `, and ${number(names.length - MOST_NAMED)} more` : "";
  opened = { poolId: shown.pool.id, ids: [...selected.keys()], paused };
  byId("pausing-title").textContent = `${paused ? "Pause" : "Resume"} ${counted(names.length, "campaign")}?`;
  byId("pausing-names").textContent = `${names.slice(0, MOST_NAMED).join(", ")}${more}.`;
  byId("pausing-error").textContent = "";
  byId("pausing").showModal();
}

// The pool's own route is all or nothing, and never creates a campaign that someone has just deleted.
async function confirm(event) {
  event.preventDefault();
  const campaigns = Object.fromEntries(opened.ids.map((id) => [id, { paused: opened.paused }]));
  byId("pausing-confirm").disabled = true;
  try {
    await send(`pools/${opened.poolId}?campaigns=false`, { method: "PATCH", body: { campaigns } });
    byId("pausing").close();
    clear();
  } catch (error) {
    byId("pausing-error").textContent = error.message;
  }
  byId("pausing-confirm").disabled = false;
  dispatchEvent(new Event("outdated"));
}

byId("campaigns").addEventListener("change", ({ target }) => {
  if (target.type === "checkbox") choose(shown.table.rows.filter(({ id }) => id === target.value), target.checked);
});
byId("select-all").onclick = () => choose(shown.table.rows, true);
byId("select-none").onclick = clear;
byId("pause-selected").onclick = () => ask(true);
byId("resume-selected").onclick = () => ask(false);
byId("pausing-cancel").onclick = () => byId("pausing").close();
byId("pausing-form").onsubmit = confirm;
