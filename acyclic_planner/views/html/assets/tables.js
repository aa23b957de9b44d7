// The table of queries. Each is a <tbody>: its row, and a row of details that is made when opened.

function sortBy(header, order = nextOrder(header)) {
  const table = header.closest("table");
  const [isNumber, descending] = [header.matches(".number"), order === "descending"];
  for (const other of header.parentNode.cells) other.ariaSort = null;
  header.ariaSort = descending ? "descending" : "ascending";
  remember("sort", table, `${header.cellIndex}_${header.ariaSort}`);
  const cell = (group) => group.rows[0].cells[header.cellIndex];
  const collator = new Intl.Collator("en", { numeric: true });
  const compare = isNumber
    ? (one, other) => one.dataset.value - other.dataset.value
    : (one, other) => collator.compare(one.textContent, other.textContent);
  const groups = [...table.tBodies];
  const filled = groups.filter((group) => cell(group).textContent);
  filled.sort((one, other) => compare(cell(one), cell(other)) * (descending ? -1 : 1));
  table.append(...filled, ...groups.filter((group) => !cell(group).textContent));
}

function nextOrder(header) {
  const descends = header.ariaSort ? header.ariaSort === "ascending" : header.matches(".number");
  return descends ? "descending" : "ascending";
}

function setOpen(group, open) {
  const details = group.rows[1];
  const template = details.querySelector(":scope > td > template");
  details.hidden = !open;
  group.querySelector("button").ariaExpanded = open;
  remember("row", group, open ? "open" : null);
  if (template) {
    template.replaceWith(template.content);
    start(details);
  }
}

function restoreTable(table) {
  const [column, order] = recall("sort", table)?.split("_") ?? [];
  const header = table.tHead.rows[0].cells[Number(column)];
  if (header) sortBy(header, order);
  for (const group of table.tBodies) if (recall("row", group)) setOpen(group, true);
}

function jumpToQuery(place) {
  const group = document.querySelector(`tbody[data-query="${place}"]`);
  setOpen(group, true);
  group.querySelector("button").focus({ preventScroll: true });
  group.scrollIntoView();
}
