// What the whole page answers to: the theme, copying, tabs, and the key that opens a search.

const root = document.documentElement;
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

function otherTheme() {
  const isDark = root.dataset.theme ? root.dataset.theme === "dark" : systemIsDark.matches;
  return isDark ? "light" : "dark";
}

function labelTheme() {
  document.querySelector(".theme").textContent = otherTheme() === "dark" ? "Dark" : "Light";
}

function setTheme(theme) {
  root.dataset.theme = theme;
  remember("theme", null, theme);
  labelTheme();
}

// A page from plain HTTP, or in a frame, may not use the clipboard. Its reader still can.
async function copy(button) {
  try {
    await navigator.clipboard.writeText(JSON.parse(button.dataset.copy));
    button.textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(button.closest("figure").querySelector("code"));
    button.textContent = "Selected: now copy it";
  }
  setTimeout(() => (button.textContent = "Copy"), 2000);
}

function showTab(chosen) {
  const tabs = chosen.closest(".tabs");
  const [buttons, ...panels] = tabs.children;
  [...buttons.children].forEach((button, place) => {
    button.ariaPressed = button === chosen;
    panels[place].hidden = button !== chosen;
    if (button === chosen) remember("tab", tabs, place ? `${place}` : null);
  });
}

function restoreTabs(tabs) {
  showTab(tabs.firstChild.children[Number(recall("tab", tabs))] ?? tabs.firstChild.firstChild);
}

function restoreEntry(entry) {
  const usual = entry.open;
  if (recall("entry", entry)) entry.open = !usual;
  const state = () => (entry.open ? "open" : "closed");
  entry.ontoggle = () => remember("entry", entry, entry.open === usual ? null : state());
}

// Brings part of the page to life, as the reader last left it. Rows come last: they start theirs.
function start(parent) {
  parent.querySelectorAll(".entry").forEach(restoreEntry);
  parent.querySelectorAll(".tabs").forEach(restoreTabs);
  for (const explorer of parent.querySelectorAll(".explorer")) new Explorer(explorer);
  parent.querySelectorAll(".sortable").forEach(restoreTable);
}

const CLICKS = {
  ".theme": () => setTheme(otherTheme()),
  "[data-copy]": copy,
  ".tabs > [role=group] > button": showTab,
  ".sortable > thead th": (header) => sortBy(header),
  ".sortable > tbody > tr:first-child": (row) => setOpen(row.parentNode, row.nextSibling.hidden),
  ".chart [data-query]": (column) => jumpToQuery(column.dataset.query),
};

document.addEventListener("click", ({ target }) => {
  for (const [selector, action] of Object.entries(CLICKS)) {
    const element = target.closest(selector);
    if (element) return action(element);
  }
});

document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.matches("input") || event.ctrlKey || event.metaKey) return;
  const nearby = event.target.closest(".entry") ?? document;
  const search = nearby.querySelector(".search input");
  if (!search) return;
  event.preventDefault();
  search.focus();
  search.select();
});

systemIsDark.addEventListener("change", labelTheme);
root.classList.add("scripted");
if (["light", "dark"].includes(recall("theme"))) setTheme(recall("theme"));
labelTheme();
start(document);
