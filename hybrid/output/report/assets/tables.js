// Tables show every column at any width, and every row on request.

const OPEN_ROWS = 20;

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function isTooWide(table) {
  const card = table.parentElement;
  const padding = parseFloat(getComputedStyle(card).paddingLeft);
  return table.offsetWidth > card.clientWidth - 2 * padding + 1;
}

// Tightens each table that is wider than its card, and stacks the rows of those that still are.
// Each step measures all tables before it changes any, which saves a layout for each.
function fitTables(within) {
  const tables = [...within.querySelectorAll("table")];
  for (const table of tables) table.classList.remove("tight", "stacked");
  const wide = tables.filter(isTooWide);
  for (const table of wide) table.classList.add("tight");
  for (const table of wide.filter(isTooWide)) {
    labelCells(table);
    table.classList.replace("tight", "stacked");
  }
}

function labelCells(table) {
  if (table.dataset.labelled) return;
  const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent.trim());
  for (const cell of table.querySelectorAll("tbody:not(.unfold) td")) {
    if (cell.cellIndex > 0 || cell.className === "figure") {
      cell.dataset.heading = headings[cell.cellIndex];
    }
  }
  table.dataset.labelled = "yes";
}

function unfold(table) {
  const rest = table.querySelector(".folded");
  rest.className = "";
  table.querySelector(".unfold").remove();
  fitTables(table.parentElement);
  rest.tabIndex = -1;
  rest.focus({ preventScroll: true });
}

// The first `names` columns hold text, and the others figures. It is folded like the page's own.
function buildTable(header, rows, names = 1) {
  const line = (tag) => (cells) =>
    element("tr", {}, ...cells.map((text, column) => {
      const kind = text.length > 12 ? "name" : column < names ? "short" : "figure";
      return element(tag, { className: column < names ? kind : "figure" }, text);
    }));
  const head = element("thead", {}, line("th")(header));
  const body = (some, className) => element("tbody", { className }, ...some.map(line("td")));
  if (rows.length <= 1.25 * OPEN_ROWS) return element("table", {}, head, body(rows, ""));
  const count = `${OPEN_ROWS} of ${rows.length.toLocaleString("en")} rows. Show all`;
  const button = element("td", { colSpan: header.length }, element("button", {}, count));
  const last = element("tbody", { className: "unfold" }, element("tr", {}, button));
  const [first, rest] = [rows.slice(0, OPEN_ROWS), rows.slice(OPEN_ROWS)];
  return element("table", {}, head, body(first, ""), body(rest, "folded"), last);
}
