// Agents' shapes on a canvas. core/looks.py has their outlines.

const [CIRCLE, DIAMOND, SQUARE] = [0, 1, 2]; // as in web/drawing/figures.py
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

/** A small picture of a shape, as those of its pixels that aren't clear. */
class Stamp {
  /** `paint` draws it around the origin of a context, within `reach` pixels. */
  constructor(reach, paint) {
    const side = 2 * reach;
    const context = new OffscreenCanvas(side, side).getContext("2d", { willReadFrequently: true });
    context.translate(reach, reach);
    paint(context);
    const all = new Uint32Array(context.getImageData(0, 0, side, side).data.buffer);
    const seen = [...all.keys()].filter((place) => all[place] >>> 24);
    this.across = Int16Array.from(seen, (place) => (place % side) - reach);
    this.down = Int16Array.from(seen, (place) => Math.floor(place / side) - reach);
    this.pixels = Uint32Array.from(seen, (place) => all[place]);
  }
}

/** Clear pixels to stamp on. The browser's own `drawImage` takes several times as long for small pictures. */
class Sheet {
  constructor(width, height) {
    this.context = new OffscreenCanvas(width, height).getContext("2d");
    this.image = this.context.createImageData(width, height);
    this.pixels = new Uint32Array(this.image.data.buffer);
  }

  add({ across, down, pixels }, x, y) {
    const { width, height } = this.image;
    for (let n = 0; n < pixels.length; n++) {
      const column = x + across[n];
      const line = y + down[n];
      if (column < 0 || column >= width || line < 0 || line >= height) continue;
      this.pixels[line * width + column] = over(pixels[n], this.pixels[line * width + column]);
    }
  }

  /** This leaves it clear again. */
  moveOnto(context, ratio) {
    this.context.putImageData(this.image, 0, 0);
    context.drawImage(this.context.canvas, 0, 0, this.image.width / ratio, this.image.height / ratio);
    this.pixels.fill(0);
  }
}

/** One pixel in front of another. Each has a byte for red, green, blue and, highest, its opacity. */
function over(front, back) {
  const covered = front >>> 24;
  if (covered === 255 || !back) return front;
  const opacity = covered + ((back >>> 24) * (255 - covered)) / 255;
  const share = covered / opacity;
  let mixed = Math.round(opacity) << 24;
  for (let shift = 0; shift < 24; shift += 8) {
    mixed |= (share * ((front >>> shift) & 255) + (1 - share) * ((back >>> shift) & 255) + 0.5) << shift;
  }
  return mixed;
}

/** Draws many shapes by copying small pictures of them, which is far quicker than drawing each. */
class Stamper {
  constructor(edge) {
    Object.assign(this, { edge, stamps: new Map() });
  }

  /** `width` and `height` are those of what can be seen. */
  begin(context, { palette, shapes }, width, height) {
    const ratio = context.getTransform().a;
    const madeFor = JSON.stringify([ratio, palette, shapes]);
    if (madeFor !== this.madeFor || this.stamps.size > MOST_STAMPS) this.stamps.clear();
    const size = [Math.ceil(width * ratio), Math.ceil(height * ratio)];
    if (size.join() !== this.size?.join()) this.sheet = null;
    Object.assign(this, { context, palette, shapes, ratio, madeFor, size, hasStamped: false });
    Object.assign(context, this.edge);
  }

  /** `look` is a place in the palette, and `shape` one among the shapes. */
  draw(look, shape, x, y, radius, heading = 0) {
    this.context.fillStyle = this.palette[look];
    paintShape(this.context, this.shapes[shape], x, y, radius, heading);
  }

  /** The same, but to the nearest pixel and the nearest five degrees. It shows at the `end`, over what is drawn. */
  stamp(look, shape, x, y, radius, heading = 0) {
    if (radius > LARGEST_STAMP) return this.draw(look, shape, x, y, radius, heading);
    const { ratio, stamps } = this;
    const turn = this.shapes[shape].turns ? Math.round((heading * STAMPED_HEADINGS) / 360) % STAMPED_HEADINGS : 0;
    const quarters = Math.round(4 * radius);
    const key = ((shape * 256 + look) * STAMPED_HEADINGS + turn) * 128 + quarters;
    if (!stamps.has(key)) stamps.set(key, this.make(look, shape, quarters / 4, (360 * turn) / STAMPED_HEADINGS));
    this.sheet ??= new Sheet(...this.size);
    this.sheet.add(stamps.get(key), Math.round(x * ratio), Math.round(y * ratio));
    this.hasStamped = true;
  }

  end() {
    if (this.hasStamped) this.sheet.moveOnto(this.context, this.ratio);
  }

  make(look, shape, radius, heading) {
    const reach = Math.max(...this.shapes[shape].outline.map((corner) => Math.hypot(...corner)));
    return new Stamp(Math.ceil((reach * radius + 0.5) * this.ratio), (context) => {
      context.scale(this.ratio, this.ratio);
      Object.assign(context, { fillStyle: this.palette[look], ...this.edge });
      paintShape(context, this.shapes[shape], 0, 0, radius, heading);
    });
  }
}
