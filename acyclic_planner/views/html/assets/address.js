// What the reader has chosen is kept after the address's #, so a reload or a link brings it back.

const chosenSoFar = new URLSearchParams(location.hash.slice(1));

function recall(what, element) {
  return chosenSoFar.get(nameFor(what, element));
}

// A null `value` forgets.
function remember(what, element, value) {
  if (value === recall(what, element)) return;
  if (value === null) chosenSoFar.delete(nameFor(what, element));
  else chosenSoFar.set(nameFor(what, element), value);
  try {
    history.replaceState(null, "", `${location.href.split("#")[0]}#${chosenSoFar}`);
  } catch (error) {
    if (error.name !== "SecurityError") throw error; // a page in a sandboxed frame has no address
  }
}

// An element is known by the row of a table that it is in, and its place among its like there.
function nameFor(what, element) {
  const row = element?.closest("tbody[data-query]");
  const kind = element?.classList[0];
  const place = kind ? [...(row ?? document).getElementsByClassName(kind)].indexOf(element) : 0;
  return `${what}${row?.dataset.query ?? ""}${place ? `.${place}` : ""}`;
}

addEventListener("hashchange", () => location.reload());
