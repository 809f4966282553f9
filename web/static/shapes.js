// Agents' shapes on a canvas. core/looks.py has their outlines.

const [CIRCLE, DIAMOND, SQUARE] = [0, 1, 2]; // as in web/figures.py
const DARK_EDGE = { strokeStyle: "rgba(20, 30, 40, 0.45)", lineWidth: 0.7 };
// A pale edge parts turtles who overlap, and shows one on a cell of its own colour.
const PALE_EDGE = { strokeStyle: "rgba(255, 255, 255, 0.8)", lineWidth: 0.7 };
const STAMPED_HEADINGS = 72;
const LARGEST_STAMP = 24; // as a radius
const MOST_STAMPS = 8000;

/** It reaches `radius` from its place. A heading is in degrees, with 0 up and 90 to the right. */
function paintShape(context, { outline, turns, isRound }, x, y, radius, heading = 0) {
  context.beginPath();
  if (isRound) {
    context.arc(x, y, radius, 0, 2 * Math.PI);
  } else {
    const angle = turns ? (heading * Math.PI) / 180 : 0;
    const [across, down] = [radius * Math.sin(angle), -radius * Math.cos(angle)];
    for (const [right, ahead] of outline) context.lineTo(x + ahead * across - right * down, y + ahead * down + right * across);
    context.closePath();
  }
  context.fill();
  if (radius > 3) context.stroke();
}

/** Draws many shapes by copying small pictures of them, which is far quicker than drawing each. */
class Stamper {
  constructor(edge) {
    Object.assign(this, { edge, stamps: new Map() });
  }

  begin(context, { palette, shapes }) {
    const ratio = context.getTransform().a;
    const madeFor = JSON.stringify([ratio, palette, shapes]);
    if (madeFor !== this.madeFor || this.stamps.size > MOST_STAMPS) this.stamps.clear();
    Object.assign(this, { context, palette, shapes, ratio, madeFor });
    Object.assign(context, this.edge);
  }

  /** `look` is a place in the palette, and `shape` one among the shapes. */
  draw(look, shape, x, y, radius, heading = 0) {
    this.context.fillStyle = this.palette[look];
    paintShape(this.context, this.shapes[shape], x, y, radius, heading);
  }

  /** The same, but to the nearest pixel and the nearest five degrees. */
  stamp(look, shape, x, y, radius, heading = 0) {
    if (radius > LARGEST_STAMP) return this.draw(look, shape, x, y, radius, heading);
    const { context, ratio, stamps } = this;
    const turn = this.shapes[shape].turns ? Math.round((heading * STAMPED_HEADINGS) / 360) % STAMPED_HEADINGS : 0;
    const quarters = Math.round(4 * radius);
    const key = ((shape * 256 + look) * STAMPED_HEADINGS + turn) * 128 + quarters;
    if (!stamps.has(key)) stamps.set(key, this.make(look, shape, quarters / 4, (360 * turn) / STAMPED_HEADINGS));
    const stamp = stamps.get(key);
    const side = stamp.width / ratio;
    context.drawImage(stamp, Math.round(x * ratio) / ratio - side / 2, Math.round(y * ratio) / ratio - side / 2, side, side);
  }

  make(look, shape, radius, heading) {
    const reach = Math.max(...this.shapes[shape].outline.map((corner) => Math.hypot(...corner)));
    const side = 2 * Math.ceil((reach * radius + 0.5) * this.ratio);
    const canvas = new OffscreenCanvas(side, side);
    const context = canvas.getContext("2d");
    context.setTransform(this.ratio, 0, 0, this.ratio, side / 2, side / 2);
    Object.assign(context, { fillStyle: this.palette[look], ...this.edge });
    paintShape(context, this.shapes[shape], 0, 0, radius, heading);
    return canvas.transferToImageBitmap();
  }
}
