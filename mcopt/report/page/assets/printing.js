// The tables on paper: all of them, one after another, with the routes last.

const MOST_ROWS_PRINTED = 5000;

// Paper has no menus, so it says in words what they have left out of the map.
function selectionNote(subject, scenario) {
  const { selectedIndex, selectedOptions } = byId("edge-filter");
  const parts = [
    scenario && `has the loads of ${scenario.scenario}`,
    subject && `highlights ${subject}`,
    selectedIndex && `draws only the edges ${selectedOptions[0].text}`,
  ].filter(Boolean);
  return parts.length ? `This map is not the whole picture: it ${parts.join(", and otherwise ")}.` : "";
}

function printedTables(network) {
  return ["edges", "placement", "scenarios", "requests", "failures", "routes"].flatMap((name) => {
    const table = TABLES[name];
    const { title, keep } = table.printed ?? { title: table.title, keep: () => true };
    const section = (note, ...content) =>
      html("section", { class: "card" }, html("h2", {}, title), remark(note), content);
    const tooLong = (count) =>
      section(`${counted(count, "row")} are too many to print. A report as a workbook has them all.`);

    if (name === "routes" && network.routeCount > MOST_ROWS_PRINTED)
      return tooLong(network.routeCount);
    const kept = table.rows(network).filter(keep);
    const rows = name === "routes" ? sharedRoutes(kept) : kept;
    if (rows.length > MOST_ROWS_PRINTED) return tooLong(rows.length);
    return rows.length ? section(name === "routes" ? table.note : noteOf(table, network), printedTable(table, rows)) : [];
  });
}

// Most channels of a headend take the same way to a receiver, and then share a row.
function sharedRoutes(routes) {
  const shared = new Map();
  for (const row of routes) {
    const way = JSON.stringify([row.edges, row.backup_path, row.backup_delay_ms]);
    if (!shared.has(way)) shared.set(way, { ...row, request: [] });
    shared.get(way).request.push(row.request);
  }
  return [...shared.values()];
}

function printedTable(table, given) {
  // The routes name every receiver, so a request only counts them.
  const rows = given.map((row) => ({ ...row, destinations: row.destinations?.length }));
  const columns = columnsOf(table, rows).filter((column) => !table.unprinted.includes(column));
  const kinds = columns.map((column) =>
    column.endsWith("path") ? "long route" : columnKind(rows, column),
  );
  const line = (tag, text) =>
    html(
      "tr",
      {},
      columns.map((column, index) => html(tag, { class: kinds[index] }, text(column))),
    );
  const header = line("th", (column) => table.columns[column]);
  const body = rows.map((row) => line("td", (column) => cellText(row[column], column)));
  return html("table", {}, html("thead", {}, header), html("tbody", {}, body));
}
