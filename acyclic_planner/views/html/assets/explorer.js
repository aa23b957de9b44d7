// One diagram with its lists: which scene is shown, and what is lit in it.
//
// A view is "home", "whole", "choice3" for an entry of the lists, or "node12". After either of the
// last two, "-unfolded" shows the neighbours for which a box such as "27 more" stood.

const ZOOM_REST_MS = 200; // browsers limit how often the address may change
const isStacked = matchMedia("(max-width: 860px)");

class Explorer {
  constructor(root) {
    this.root = root;
    this.viewer = new Viewer(root.querySelector(".canvas"), () => this.rememberZoom());
    this.first = this.viewer.svg;
    this.templates = new Map(this.all("template[data-scene]").map((t) => [t.dataset.scene, t]));
    this.choices = this.all("button.choice");
    this.steps = this.all(".choice.step");
    this.card = root.querySelector(".chosen");
    const box = root.querySelector(".search");
    this.search = box && new Search(box);
    root.addEventListener("click", (event) => this.click(event.target));
    root.addEventListener("keydown", (event) => this.key(event));
    // A click on text leaves the focus on the page, where Escape must work too.
    document.addEventListener("keydown", (event) => {
      if (event.key === "Escape" && (event.target.closest(".explorer") ?? root) === root)
        this.escape();
    });
    const pressed = root.querySelector(".choice[aria-pressed=true]");
    this.opening = pressed ? this.viewOf(pressed) : "home";
    const zoom = recall("zoom", root);
    this.show(recall("view", root) ?? this.opening);
    if (zoom) this.viewer.moveTo(...zoom.split("_").map(Number));
  }

  all(selector, parent = this.root) {
    return [...parent.querySelectorAll(selector)];
  }

  viewOf(choice) {
    return `choice${this.choices.indexOf(choice)}`;
  }

  template(scene) {
    return (isPhone.matches && this.templates.get(`phone-${scene}`)) || this.templates.get(scene);
  }

  show(view) {
    const [, kind, number, suffix = ""] = view.match(/^(choice|node)(\d+)(-unfolded)?$/) ?? [];
    if (kind === "node") this.showNode(number, suffix);
    else if (this.choices[number]) this.showChoice(this.choices[number], suffix);
    else {
      this.reset(view === "whole" ? view : "home");
      this.viewer.frame([], [], view === "whole" ? 0 : undefined);
    }
    this.view = view;
    remember("view", this.root, view === this.opening ? null : view);
  }

  rememberZoom() {
    clearTimeout(this.zoomTimer);
    const save = () => remember("zoom", this.root, this.viewer.position?.join("_") ?? null);
    this.zoomTimer = setTimeout(save, ZOOM_REST_MS);
  }

  // Shows a scene with nothing lit or chosen.
  reset(scene) {
    const template = this.template(scene);
    if (template) template.svg ??= template.content.firstChild;
    const svg = template?.svg ?? this.first;
    const focused = document.activeElement;
    const hadFocus = this.viewer.canvas.contains(focused) || this.card?.contains(focused);
    if (svg !== this.viewer.svg) this.viewer.show(svg);
    if (hadFocus && !svg.contains(focused)) this.viewer.canvas.focus({ preventScroll: true });
    svg.classList.remove("focused", "stepped");
    for (const part of this.all(".lit, .near", svg)) part.classList.remove("lit", "near");
    for (const node of this.all(".node:not([role])", svg)) {
      node.setAttribute("role", "button");
      node.setAttribute("tabindex", 0);
    }
    for (const choice of this.all(".choice[aria-pressed=true]")) choice.ariaPressed = false;
    for (const output of this.all(".stepper output")) output.value = `– / ${this.steps.length}`;
    if (this.card) this.card.hidden = true;
    this.root.querySelector(".scene-caption").textContent = svg.dataset.caption;
    this.root.querySelector("[data-do=home]").disabled = scene === "home";
    this.current = null;
  }

  // Lights some nodes and edges. Without `edges`, those are the ones that touch the nodes.
  light(keys, edges, mode, suffix) {
    const svg = this.viewer.svg;
    const near = new Set();
    for (const edge of this.all(".edge", svg)) {
      const [tail, head] = edge.dataset.edge.split("-");
      const touches = keys.has(tail) || keys.has(head);
      const inside = keys.size === 1 ? touches : keys.has(tail) && keys.has(head);
      const listed = edges.has(`${tail}-${head}`) || edges.has(`${head}-${tail}`);
      if (edges.size ? listed : inside) edge.classList.add("lit");
      else if (touches) edge.classList.add("near");
      if (touches) near.add(tail).add(head);
    }
    for (const node of this.all(".node", svg)) {
      if (keys.has(node.dataset.node)) node.classList.add("lit");
      else if (near.has(node.dataset.node)) node.classList.add("near");
    }
    svg.classList.add(mode);
    this.root.querySelector("[data-do=home]").disabled = false;
    if (mode !== "focused") return;
    const smallest = suffix ? READABLE_SCALE : undefined; // the names are what was asked for
    this.viewer.frame(this.all(".node.lit, .node.near", svg), this.all(".node.lit", svg), smallest);
  }

  showChoice(choice, suffix) {
    const { scene = "home", nodes, edges } = choice.dataset;
    const place = this.steps.indexOf(choice);
    const wasFocused = this.viewer.svg.classList.contains("focused");
    this.reset(scene + suffix);
    if (nodes) this.light(words(nodes), words(edges), place < 0 ? "focused" : "stepped", suffix);
    if (place >= 0)
      this.root.querySelector(".stepper output").value = `${place + 1} / ${this.steps.length}`;
    if (place >= 0 && wasFocused) this.viewer.frame([]);
    choice.ariaPressed = true;
    this.current = choice;
    scrollWithin(choice.closest("aside"), choice);
  }

  showNode(key, suffix) {
    const pointer = this.all(".choice.focus").find((choice) => choice.dataset.nodes === key);
    const card = this.root.querySelector(`template[data-card="${key}"]`);
    if (pointer && !card) return this.showChoice(pointer, suffix);
    this.reset(this.template(`node${key}`) ? `node${key}${suffix}` : "home");
    if (card) {
      this.card.replaceChildren(card.content.cloneNode(true));
      this.card.hidden = false;
      this.card.parentNode.scrollTop = 0;
    }
    this.light(new Set([key]), new Set(), "focused", suffix);
    this.current = key;
  }

  // The focus goes to the node's card, so that Tab goes on to its links.
  goTo(key) {
    this.show(`node${key}`);
    this.search?.close();
    (this.hasCard ? this.card : this.viewer.canvas).focus({ preventScroll: true });
    this.revealStage();
  }

  get hasCard() {
    return this.card?.hidden === false;
  }

  step(by) {
    const place = this.steps.indexOf(this.current);
    const next = this.steps.at(place < 0 ? Math.min(by, 0) : (place + by) % this.steps.length);
    this.show(this.viewOf(next));
  }

  escape() {
    this.search?.clear();
    this.show("home");
  }

  click(target) {
    if (target.closest(".canvas")) return this.viewer.dragged || this.pick(target.closest(".node"));
    const button = target.closest("button");
    if (!button) return;
    if (button.matches(".choice")) {
      const letsGo = button === this.current && !this.steps.includes(button);
      this.show(letsGo ? "home" : this.viewOf(button));
      this.revealStage();
    } else if (button.dataset.goto) {
      this.goTo(button.dataset.goto);
    } else {
      this.act(button.dataset.do);
    }
  }

  // A step's own scene numbers its nodes for itself, so they lead nowhere.
  pick(node, byKey) {
    if (!node || (this.steps.includes(this.current) && this.current.dataset.scene)) return;
    const key = node.dataset.node;
    if (node.matches(".unfolds")) this.show(`${this.view}-unfolded`);
    else if (key === this.current) this.show("home");
    else this.show(`node${key}`);
    if (this.hasCard && byKey) this.card.focus({ preventScroll: true });
    if (this.hasCard && isStacked.matches) this.revealStage();
  }

  act(name) {
    const actions = {
      home: () => {
        this.show("home");
        this.viewer.canvas.focus({ preventScroll: true });
      },
      whole: () => this.show("whole"),
      in: () => this.viewer.zoom(1.4),
      out: () => this.viewer.zoom(1 / 1.4),
      fit: () => this.viewer.fit(),
      previous: () => this.step(-1),
      next: () => this.step(1),
    };
    actions[name]?.();
  }

  key(event) {
    const { key, target } = event;
    const by = { ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1 }[key];
    if (target.matches(".node") && (key === "Enter" || key === " ")) {
      this.pick(target, true);
    } else if (by && target.closest(".choice.step, .stepper")) {
      this.step(by);
      if (target.matches(".choice")) this.current.focus({ preventScroll: true });
    } else {
      return;
    }
    event.preventDefault();
  }

  // On a narrow screen the lists stand under the diagram, and a card needs the room below it.
  revealStage() {
    if (this.hasCard && isStacked.matches) this.viewer.canvas.parentNode.scrollIntoView();
    else this.viewer.canvas.scrollIntoView({ block: "nearest" });
  }
}

function words(text) {
  return new Set(text.split(" ").filter(Boolean));
}

// Unlike scrollIntoView, this never moves the page.
function scrollWithin(parent, child) {
  const [outer, inner] = [parent.getBoundingClientRect(), child.getBoundingClientRect()];
  if (inner.top < outer.top + 48) parent.scrollTop += inner.top - outer.top - 48;
  else if (inner.bottom > outer.bottom)
    parent.scrollTop += Math.min(inner.bottom - outer.bottom, inner.top - outer.top - 48);
}
