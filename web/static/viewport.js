// The part of the world that is in view, and the wheel, drags and pinches that move it.

const MARGIN = 8; // in pixels, around a world that fits
const LEAST_DRAG = 4; // in pixels; anything shorter is a click

class Viewport {
  /** `onClick` gets a place in the world. So does any `tool`, for each part of a drag. */
  constructor(canvas, onChange, onClick) {
    Object.assign(this, { canvas, onChange, onClick, tool: null, pointers: new Map(), drag: null });
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY / 400), event.offsetX, event.offsetY);
    }, { passive: false });
    canvas.onpointerdown = (event) => this.press(event);
    canvas.onpointermove = (event) => this.move(event);
    canvas.onpointerup = canvas.onpointercancel = (event) => this.release(event);
  }

  fit(bounds = this.bounds) {
    const [left, top, right, bottom] = bounds;
    Object.assign(this, { bounds, x: (left + right) / 2, y: (top + bottom) / 2, factor: 1 });
    this.onChange();
  }

  /** The scale and the offsets from world to canvas. */
  transform(width = this.canvas.clientWidth, height = this.canvas.clientHeight) {
    const [left, top, right, bottom] = this.bounds;
    const fitting = Math.min((width - 2 * MARGIN) / (right - left), (height - 2 * MARGIN) / (bottom - top));
    const scale = this.factor * Math.max(1e-6, fitting);
    return [scale, width / 2 - this.x * scale, height / 2 - this.y * scale];
  }

  toWorld(x, y) {
    const [scale, dx, dy] = this.transform();
    return [(x - dx) / scale, (y - dy) / scale];
  }

  zoom(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    const held = this.toWorld(x, y);
    this.factor = Math.min(200, Math.max(0.5, this.factor * factor));
    this.bring(held, x, y);
  }

  /** Move the view so that a place in the world is at this pixel. */
  bring(place, x, y) {
    const there = this.toWorld(x, y);
    this.x += place[0] - there[0];
    this.y += place[1] - there[1];
    this.onChange();
  }

  reveal(place) {
    const [[left, top], [right, bottom]] = [this.toWorld(0, 0), this.toWorld(this.canvas.clientWidth, this.canvas.clientHeight)];
    const isInView = place[0] >= left && place[0] <= right && place[1] >= top && place[1] <= bottom;
    if (!isInView) this.bring(place, this.canvas.clientWidth / 2, this.canvas.clientHeight / 2);
  }

  press({ pointerId, offsetX, offsetY }) {
    this.canvas.setPointerCapture(pointerId);
    this.pointers.set(pointerId, [offsetX, offsetY]);
    this.drag = { isPinch: this.pointers.size > 1, hasMoved: false };
    this.tool?.begin();
  }

  move({ pointerId, offsetX, offsetY }) {
    const { drag, pointers } = this;
    const [from, to] = [pointers.get(pointerId), [offsetX, offsetY]];
    if (!from) return;
    drag.hasMoved ||= Math.hypot(to[0] - from[0], to[1] - from[1]) > LEAST_DRAG;
    if (!drag.hasMoved) return;
    const before = this.grip();
    pointers.set(pointerId, to);
    if (this.tool && !drag.isPinch) return this.tool.stroke(this.toWorld(...from), this.toWorld(...to));
    const after = this.grip();
    if (before.spread && after.spread) this.zoom(after.spread / before.spread, ...before.middle);
    this.bring(this.toWorld(...before.middle), ...after.middle);
  }

  /** The middle of the first two fingers, and how far apart they are. */
  grip() {
    const [first, second = first] = this.pointers.values();
    return {
      middle: [(first[0] + second[0]) / 2, (first[1] + second[1]) / 2],
      spread: Math.hypot(first[0] - second[0], first[1] - second[1]),
    };
  }

  release({ pointerId, type, offsetX, offsetY }) {
    const wasDown = this.pointers.delete(pointerId);
    if (!wasDown || type !== "pointerup" || this.drag.hasMoved || this.drag.isPinch) return;
    const place = this.toWorld(offsetX, offsetY);
    if (this.tool) this.tool.stroke(place, place);
    else this.onClick(place);
  }
}
