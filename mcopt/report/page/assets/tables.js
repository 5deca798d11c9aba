// The tables: one at a time behind tabs, sorted, filtered, and drawn some rows at a time.

const FIRST_ROWS = 15;
const MAX_CELL_LENGTH = 100;
const COLLATOR = new Intl.Collator("en", { numeric: true });

class Tables {
  constructor(network, show) {
    Object.assign(this, { network, show, picked: network.requests[0] });
    const names = Object.keys(TABLES).filter(
      (name) => !TABLES[name].onlyWithRows || TABLES[name].rows(network).length,
    );
    this.tabs = new Map(names.map((name) => [name, this.tab(name, names)]));
    setChildren(byId("tabs"), [...this.tabs.values()]);
    byId("filter").addEventListener("input", () => this.draw(FIRST_ROWS));
    byId("more").addEventListener("click", () => {
      const first = this.limit;
      this.draw(4 * first);
      // The button may be gone now, so the keyboard goes on from the first new row.
      byId("table").tBodies[0].rows[first].querySelector("button").focus({ preventScroll: true });
    });
    this.open(names[0]);
  }

  tab(name, names) {
    const keydown = (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!step) return;
      this.open(names.at((names.indexOf(name) + step) % names.length));
      this.tabs.get(this.name).focus();
    };
    const attributes = { id: `tab-${name}`, role: "tab", "aria-controls": "table-panel" };
    return html(
      "button",
      { ...attributes, click: () => this.open(name), keydown },
      TABLES[name].title,
    );
  }

  // A large plan lists the routes of one request at a time.
  follow(request) {
    if (!this.network.isLarge || request === this.picked) return;
    this.picked = request;
    if (this.name === "routes") this.open(this.name);
  }

  open(name) {
    const [table, network] = [TABLES[name], this.network];
    const [columns, note] = [table.columns, noteOf(table, network)];
    table.fill?.(network);
    const rows = table.rows(network, this.picked);
    this.name = name;
    this.columns = columnsOf(table, rows);
    this.rows = rows.map((row) => {
      const texts = this.columns.map((column) => cellText(row[column], column));
      return { row, texts, words: folded(texts.join("\n")) };
    });
    this.kinds = this.columns.map((column) => columnKind(rows, column));
    this.headers = this.columns.map((column, index) =>
      html(
        "th",
        { scope: "col", class: this.kinds[index] },
        html("button", { click: () => this.sort(index) }, columns[column]),
      ),
    );
    for (const [other, tab] of this.tabs) {
      tab.setAttribute("aria-selected", other === name);
      tab.tabIndex = other === name ? 0 : -1;
    }
    byId("table-panel").setAttribute("aria-labelledby", `tab-${name}`);
    byId("table-note").textContent =
      name === "routes" && network.isLarge
        ? `${note} Of all ${number(network.routeCount)}, these are for the request picked above the map.`
        : note;
    setChildren(byId("table").tHead, html("tr", {}, this.headers));
    this.draw(FIRST_ROWS);
  }

  // Numbers start with the largest, text with A. Empty cells come last either way.
  sort(index) {
    const [column, header, numeric] = [
      this.columns[index],
      this.headers[index],
      this.kinds[index] === "number",
    ];
    const descending = header.hasAttribute("aria-sort")
      ? header.getAttribute("aria-sort") === "ascending"
      : numeric;
    const compare = (a, b) =>
      numeric ? a.row[column] - b.row[column] : COLLATOR.compare(a.texts[index], b.texts[index]);
    this.rows.sort(
      (a, b) => !a.texts[index] - !b.texts[index] || (descending ? -1 : 1) * compare(a, b),
    );
    for (const other of this.headers) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", descending ? "descending" : "ascending");
    this.draw(this.limit);
  }

  draw(limit) {
    this.limit = limit;
    const isWanted = filterOf(byId("filter").value);
    const matching = this.rows.filter(({ words }) => isWanted(words));
    const shown = matching.slice(0, limit);
    setChildren(
      byId("table").tBodies[0],
      shown.map((entry) => this.line(entry)),
    );
    const total =
      matching.length < this.rows.length
        ? `${counted(matching.length, "matching row")} (${number(this.rows.length)} in all)`
        : counted(matching.length, "row");
    byId("row-count").textContent = `Showing ${number(shown.length)} of ${total}`;
    byId("more").hidden = shown.length === matching.length;
  }

  // A long list is cut short here. The first cell's link shows it whole beside the map.
  line({ row, texts: [name, ...others] }) {
    const cells = others.map((text, index) =>
      html(
        "td",
        { class: this.kinds[index + 1] },
        text.length > MAX_CELL_LENGTH ? `${text.slice(0, MAX_CELL_LENGTH)}\u2026` : text,
      ),
    );
    return html(
      "tr",
      {},
      html(
        "td",
        {},
        link(name, () => this.show(TABLES[this.name].details, row)),
      ),
      cells,
    );
  }
}
