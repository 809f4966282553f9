// Painting cells and nodes with the pointer: a value for a field, or the press of a button.

const PAINT_EVERY_MS = 40;

class Brush {
  constructor(send, world) {
    Object.assign(this, { send, world, brushes: [], waiting: [] });
    this.toggle = button("Paint", () => this.take(this.element.hidden), { title: "Change cells with the pointer" });
    this.what = el("select", { "aria-label": "What to paint", onchange: () => this.showValue() });
    this.valueBox = el(".line");
    this.width = el("select", { "aria-label": "Brush width" }, [1, 3, 5, 9, 15].map((width) => option(width)));
    this.element = el(".line.brush", {}, "paint", this.what, this.valueBox, "width", this.width);
    this.offer([]);
  }

  offer(brushes) {
    const before = this.brushes[this.what.selectedIndex];
    this.brushes = brushes;
    this.what.replaceChildren(...brushes.map(({ name }) => option(name, words(name))));
    const kept = brushes.find((brush) => JSON.stringify(brush) === JSON.stringify(before));
    if (kept) this.what.value = kept.name;
    else this.showValue();
    this.toggle.hidden = !brushes.length;
    if (!kept) this.take(false);
  }

  take(isTaken) {
    this.element.hidden = !isTaken;
    this.toggle.ariaPressed = String(isTaken);
    this.world.viewport.tool = isTaken ? this : null;
    this.world.canvas.classList.toggle("painting", isTaken);
  }

  showValue() {
    const { isButton = false, options } = this.brushes[this.what.selectedIndex] ?? {};
    this.value = fieldEditor("Value to paint", options, options?.[0] ?? "1");
    this.valueBox.hidden = isButton;
    this.valueBox.replaceChildren("with", this.value);
  }

  /** A stroke paints each node once, however often it comes by. */
  begin() {
    this.painted = new Set();
  }

  stroke(from, to) {
    const steps = Math.min(2000, Math.ceil(2 * Math.hypot(to[0] - from[0], to[1] - from[1])));
    for (let step = 0; step <= steps; step++) {
      const [x, y] = [0, 1].map((axis) => from[axis] + ((to[axis] - from[axis]) * step) / (steps || 1));
      for (const node of this.nodesAround(x, y)) {
        if (node === null || this.painted.has(node)) continue;
        this.painted.add(node);
        this.waiting.push(node);
      }
    }
    this.due ??= setTimeout(() => this.flush(), PAINT_EVERY_MS);
  }

  /** In a network, a small node is about one unit in radius. */
  *nodesAround(x, y) {
    const { world } = this;
    const reach = (this.width.value - 1) / 2;
    yield world.nodeAt(x, y);
    if (world.gridWidth) {
      for (let down = -reach; down <= reach; down++) {
        for (let across = -reach; across <= reach; across++) if (Math.hypot(across, down) <= reach + 0.5) yield world.nodeAt(x + across, y + down);
      }
    } else if (reach) {
      for (let row = 0; row < world.size; row++) if (Math.hypot(world.nodes[3 * row] - x, world.nodes[3 * row + 1] - y) <= 3 * reach) yield row;
    }
  }

  flush() {
    this.due = null;
    if (this.waiting.length) this.send("paint", { nodes: this.waiting.splice(0), brush: this.what.value, text: this.value.value });
  }
}
