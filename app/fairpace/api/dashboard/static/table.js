// A table that can be sorted, and is paged so that a large pool stays quick.
import { element, update } from "./dom.js";
import { number } from "./format.js";

const PAGE = 25;
const names = new Intl.Collator("en", { numeric: true });

export const amount = (title, field, more) => ({ title, key: (row) => row[field], show: (row) => [number(row[field])], ...more });

// Each column has a `title`, a `key` to sort by, and `show`. It may have a `kind` for its class, a `hint`, and
// `applies`, which hides it unless some row passes.
export class Table {
  #rows = [];
  #page = 0;

  constructor(container, columns, sortedBy, whenEmpty) {
    Object.assign(this, { columns, whenEmpty, order: { column: columns[sortedBy], direction: -1 } });
    this.head = element("tr", {}, ...columns.map((column) => this.#heading(column)));
    this.body = element("tbody");
    this.range = element("span", { class: "range", "aria-live": "polite" });
    this.turns = [["Previous", -1], ["Next", 1]].map(([name, step]) => {
      const button = element("button", { type: "button" }, name);
      button.onclick = () => this.turnTo(this.#page + step);
      return button;
    });
    this.pager = element("div", { class: "row muted" }, this.range, ...this.turns);
    container.append(element("table", { class: "listing" }, element("thead", {}, this.head), this.body), this.pager);
  }

  show(rows) {
    this.#rows = rows;
    this.turnTo(this.#page);
  }

  sorted() {
    const { column, direction } = this.order;
    const keyed = this.#rows.map((row) => [column.key(row), row]);
    keyed.sort(([x], [y]) => direction * (typeof x === "string" ? names.compare(x, y) : x - y));
    return keyed.map(([, row]) => row);
  }

  turnTo(page) {
    const count = this.#rows.length;
    this.#page = Math.max(Math.min(page, Math.ceil(count / PAGE) - 1), 0);
    const [first, columns] = [this.#page * PAGE, this.columns.filter(({ applies }) => !applies || this.#rows.some(applies))];
    const rows = this.sorted().slice(first, first + PAGE);
    const cell = (column, row) => element("td", { class: column.kind, "data-title": column.title }, ...column.show(row));
    update(this.body, rows.map((row) => element("tr", {}, ...columns.map((column) => cell(column, row)))));
    this.columns.forEach((column, index) => {
      this.head.cells[index].hidden = !columns.includes(column);
      this.head.cells[index].ariaSort = column !== this.order.column ? null : this.order.direction > 0 ? "ascending" : "descending";
    });
    this.pager.hidden = count > 0 && count <= PAGE;
    this.range.textContent = count ? `${number(first + 1)} to ${number(first + rows.length)} of ${number(count)}` : this.whenEmpty;
    [this.turns[0].disabled, this.turns[1].disabled] = [first === 0, first + PAGE >= count];
  }

  #heading(column) {
    const button = element("button", { type: "button", title: column.hint }, column.title);
    button.onclick = () => {
      const direction = column === this.order.column ? -this.order.direction : column.kind === "name" ? 1 : -1;
      this.order = { column, direction };
      this.turnTo(0);
    };
    return element("th", { class: column.kind, scope: "col" }, button);
  }
}
