// A search box, and the list of the nodes that match what is typed in it.

class Search {
  constructor(box) {
    this.field = box.querySelector("input");
    this.list = box.querySelector(".matches");
    this.buttons = [...this.list.querySelectorAll("button")];
    for (const type of ["input", "focus"]) this.field.addEventListener(type, () => this.match());
    for (const type of ["pointerdown", "focusin"]) {
      document.addEventListener(type, ({ target }) => box.contains(target) || this.close());
    }
    box.addEventListener("keydown", (event) => this.key(event));
  }

  match() {
    const text = plain(this.field.value.trim());
    this.found = text ? this.find(text) : [];
    for (const button of this.buttons) button.hidden = true;
    for (const button of this.found) button.hidden = false;
    const [status, count] = [this.list.firstChild, this.found.length];
    status.textContent = count
      ? `${count.toLocaleString("en")} ${count > 1 ? "matches" : "match"}`
      : "Nothing has that name.";
    status.after(...this.found);
    this.list.hidden = !text;
    this.list.scrollTop = 0;
  }

  // Full names come second, or "product" would find every table of the schema Production.
  find(text) {
    const shown = (button) => `${button.textContent}\n${button.dataset.words ?? ""}`;
    const last = text.split(".").at(-1);
    const tries = [
      [shown, text],
      [(button) => button.dataset.fullName ?? "", text],
      [shown, last || text],
    ];
    const found = tries
      .map(([nameOf, part]) => this.buttons.filter((each) => plain(nameOf(each)).includes(part)))
      .find((some) => some.length);
    // Names that start with the text come first, and the shortest of those.
    const rank = ({ textContent: name }) => (plain(name).startsWith(last) ? 0 : 1e6) + name.length;
    return (found ?? []).sort((one, other) => rank(one) - rank(other));
  }

  key(event) {
    const { key, target } = event;
    const stops = [this.field, ...(this.found ?? [])];
    const by = { ArrowDown: 1, ArrowUp: -1 }[key];
    if (key === "Enter" && target === this.field) stops[1]?.click();
    else if (by) stops[stops.indexOf(target) + by]?.focus();
    else return;
    event.preventDefault();
  }

  clear() {
    this.field.value = "";
    if (this.list.contains(document.activeElement)) this.field.focus();
    this.match();
  }

  close() {
    this.list.hidden = true;
  }
}

// In lower case, and without the quotes of any dialect.
function plain(name) {
  return name.toLowerCase().replace(/["`[\]]/g, "");
}
