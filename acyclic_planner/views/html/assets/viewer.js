// Pan and zoom for one canvas, by mouse, touch and keyboard. It moves its SVG's viewBox.

const LARGEST_SCALE = 4;
const NATURAL_SCALE = 1.15;
const READABLE_SCALE = 0.7;
const DRAG_THRESHOLD = 4;
const isPhone = matchMedia("(max-width: 600px)");

class Viewer {
  constructor(canvas, onMove) {
    this.canvas = canvas;
    this.onMove = onMove;
    this.pointers = new Map();
    this.show(canvas.querySelector("svg"));
    new ResizeObserver(() => (this.framed ? this.frame(...this.framed) : this.draw())).observe(
      canvas,
    );
    canvas.addEventListener("pointerdown", (event) => this.press(event));
    canvas.addEventListener("pointermove", (event) => this.drag(event));
    for (const type of ["pointerup", "pointercancel", "pointerleave"]) {
      canvas.addEventListener(type, (event) => this.pointers.delete(event.pointerId));
    }
    canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    canvas.addEventListener("keydown", (event) => this.key(event));
    canvas.addEventListener("focusin", (event) => this.reveal(event.target));
  }

  show(svg) {
    svg.dataset.bounds ??= svg.getAttribute("viewBox");
    const [x, y, width, height] = svg.dataset.bounds.split(" ").map(Number);
    this.bounds = { x, y, width, height };
    this.svg = svg;
    if (svg.parentNode !== this.canvas) this.canvas.replaceChildren(svg);
    this.frame([]);
  }

  // Fits some nodes, or everything. If that is too small to read, it centres on `anchors` instead.
  // A phone has too little room to lose any of it to cut boxes, and can pinch.
  frame(nodes, anchors = [], smallest = isPhone.matches ? 0 : READABLE_SCALE) {
    this.framed = [nodes, anchors, smallest];
    if (!this.canvas.clientWidth) return;
    const box = nodes.length ? boxAround(nodes) : this.bounds;
    const fitting = this.scaleFor(box);
    this.scale = fitting > smallest * 0.8 ? fitting : smallest; // nearly readable is worth seeing whole
    this.framedHeight = box.height;
    if (!anchors.length) anchors = [...this.svg.querySelectorAll(".node.root, .node.core")];
    const middle = anchors.length ? boxAround(anchors) : box;
    this.x = within(
      middle.x + middle.width / 2,
      box.x,
      box.width,
      this.canvas.clientWidth / this.scale,
    );
    this.y = within(
      middle.y + middle.height / 2,
      box.y,
      box.height,
      this.canvas.clientHeight / this.scale,
    );
    this.draw();
  }

  fit() {
    this.frame([], [], 0);
  }

  // The centre and the scale, if the reader has panned or zoomed.
  get position() {
    return this.framed ? null : [this.x.toFixed(), this.y.toFixed(), this.scale.toFixed(2)];
  }

  moveTo(x, y, scale) {
    if (![x, y].every(Number.isFinite) || !(scale > 0)) return;
    Object.assign(this, { x, y, scale: Math.min(scale, LARGEST_SCALE), framed: null });
    this.draw();
  }

  scaleFor({ width, height }) {
    const { clientWidth, clientHeight } = this.canvas;
    return Math.min(clientWidth / width, clientHeight / height, NATURAL_SCALE);
  }

  draw() {
    if (!this.canvas.clientWidth || !this.scale) return;
    const { x, y, width, height } = this.bounds;
    this.x = clamp(this.x, x, x + width);
    this.y = clamp(this.y, y, y + height);
    const across = this.canvas.clientWidth / this.scale;
    const down = this.canvas.clientHeight / this.scale;
    this.svg.setAttribute(
      "viewBox",
      `${this.x - across / 2} ${this.y - down / 2} ${across} ${down}`,
    );
    // While nothing that matters is hidden above or below, a finger scrolls the page.
    const wanted = this.framed ? this.framedHeight : height;
    this.canvas.style.touchAction = down + 1 >= wanted ? "pan-y" : "none";
    this.canvas.classList.toggle("cropped", across + 1 < width || down + 1 < height);
    this.onMove();
  }

  pan(right, down) {
    this.framed = null;
    this.x += right / this.scale;
    this.y += down / this.scale;
    this.draw();
  }

  // What is under the point `at` of the window stays there.
  zoom(factor, at) {
    const frame = this.canvas.getBoundingClientRect();
    const right = at ? at.x - frame.x - frame.width / 2 : 0;
    const down = at ? at.y - frame.y - frame.height / 2 : 0;
    const before = this.scale;
    this.scale = clamp(before * factor, this.scaleFor(this.bounds) / 2, LARGEST_SCALE);
    const growth = this.scale / before - 1;
    this.pan(right * growth, down * growth);
  }

  reveal(node) {
    if (!node.matches(".node:focus-visible")) return;
    const frame = this.canvas.getBoundingClientRect();
    const box = node.getBoundingClientRect();
    const right =
      Math.max(box.right + 16 - frame.right, 0) + Math.min(box.left - 16 - frame.left, 0);
    const down =
      Math.max(box.bottom + 16 - frame.bottom, 0) + Math.min(box.top - 16 - frame.top, 0);
    if (right || down) this.pan(right, down);
  }

  press(event) {
    if (event.button) return;
    this.pointers.set(event.pointerId, { x: event.clientX, y: event.clientY });
    this.dragged = this.pointers.size > 1;
  }

  drag(event) {
    const before = this.pointers.get(event.pointerId);
    const now = { x: event.clientX, y: event.clientY };
    if (!before || (!this.dragged && distance(before, now) < DRAG_THRESHOLD)) return;
    this.dragged = true;
    this.canvas.setPointerCapture(event.pointerId);
    const other = [...this.pointers.values()].find((point) => point !== before);
    if (other) this.zoom(distance(now, other) / (distance(before, other) || 1), other);
    else this.pan(before.x - now.x, before.y - now.y);
    this.pointers.set(event.pointerId, now);
  }

  // The wheel goes on scrolling the page until the diagram is clicked. A pinch comes with ctrlKey.
  wheel(event) {
    if (!event.ctrlKey && !event.metaKey && !this.canvas.contains(document.activeElement)) return;
    event.preventDefault();
    const pixels = clamp(event.deltaY * (event.deltaMode ? 30 : 1), -60, 60);
    this.zoom(Math.exp(-pixels / (event.ctrlKey ? 150 : 300)), {
      x: event.clientX,
      y: event.clientY,
    });
  }

  key(event) {
    const action = {
      ArrowLeft: () => this.pan(-60, 0),
      ArrowRight: () => this.pan(60, 0),
      ArrowUp: () => this.pan(0, -60),
      ArrowDown: () => this.pan(0, 60),
      "+": () => this.zoom(1.3),
      "=": () => this.zoom(1.3),
      "-": () => this.zoom(1 / 1.3),
      0: () => this.fit(),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}

function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}

// The centre nearest to `wanted` at which a window of this size wastes no room outside a span.
function within(wanted, start, length, window) {
  if (window >= length) return start + length / 2;
  return clamp(wanted, start + window / 2, start + length - window / 2);
}

function distance(one, other) {
  return Math.hypot(one.x - other.x, one.y - other.y);
}

function boxAround(nodes, margin = 24) {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const node of nodes) {
    const { e: x, f: y } = node.transform.baseVal[0].matrix;
    const { width, height } = node.querySelector(".box");
    [left, top] = [Math.min(left, x - margin), Math.min(top, y - margin)];
    right = Math.max(right, x + width.baseVal.value + margin);
    bottom = Math.max(bottom, y + height.baseVal.value + margin);
  }
  return { x: left, y: top, width: right - left, height: bottom - top };
}
