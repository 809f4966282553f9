// Links as lines: those of a network, those made and cut on a grid, and those between turtles.

const MOST_LINKS_DRAWN = 12000;

/** Draws lines between places in the world, the short way round a torus. */
class Pen {
  constructor(context, { bounds, torus }, transform) {
    Object.assign(this, { context, transform, sides: torus ? bounds.slice(2) : null });
  }

  /** Call `paint`, and cut off whatever it draws past the edges of a torus. */
  inside(paint) {
    const { context, sides, transform: [scale, dx, dy] } = this;
    context.save();
    if (sides) {
      context.beginPath();
      context.rect(dx, dy, sides[0] * scale, sides[1] * scale);
      context.clip();
    }
    paint();
    context.restore();
  }

  /** How far across and down it is from one place to another. */
  offset(from, to) {
    return [0, 1].map((axis) => {
      const [gap, side] = [to[axis] - from[axis], this.sides?.[axis]];
      return side && Math.abs(gap) > side / 2 ? gap - Math.sign(gap) * side : gap;
    });
  }

  /** A line that leaves by one edge is drawn again from its other end, to come in by the other edge. */
  line(from, to) {
    const [across, down] = this.offset(from, to);
    this.stroke(from[0], from[1], across, down);
    if (across !== to[0] - from[0] || down !== to[1] - from[1]) this.stroke(to[0], to[1], -across, -down);
  }

  /** A bar across the middle of the way between two cells, like a wall. */
  bar(from, to) {
    const [across, down] = this.offset(from, to);
    const reach = across && down ? 0.2 : 0.5; // at a corner it is short
    this.stroke(from[0] + across / 2 - reach * down, from[1] + down / 2 + reach * across, 2 * reach * down, -2 * reach * across);
  }

  stroke(x, y, across, down) {
    const { context, transform: [scale, dx, dy] } = this;
    context.beginPath();
    context.moveTo(x * scale + dx, y * scale + dy);
    context.lineTo((x + across) * scale + dx, (y + down) * scale + dy);
    context.stroke();
  }
}

/** The links of one run. web/links.py says what each part of a frame holds. */
class Links {
  constructor(_shape, [_nodes, pairs = NO_BYTES]) {
    Object.assign(this, { pairs: typed(Uint32Array, pairs), shuffled: false, made: [], cut: [], ofTurtles: [] });
  }

  update({ links, madeLinks, cutLinks, turtleLinks }) {
    if (links) Object.assign(this, { pairs: typed(Uint32Array, links), shuffled: true });
    if (madeLinks) this.made = typed(Uint32Array, madeLinks);
    if (cutLinks) this.cut = typed(Uint32Array, cutLinks);
    if (turtleLinks) this.ofTurtles = typed(Float32Array, turtleLinks);
  }

  paintNetwork(context, { nodes, placed }, width, height, [scale, dx, dy]) {
    const { pairs } = this;
    const inView = (node) => {
      const [x, y] = [nodes[3 * node] * scale + dx, nodes[3 * node + 1] * scale + dy];
      return x > 0 && x < width && y > 0 && y < height;
    };
    const shown = [];
    for (let i = 0; i < pairs.length; i += 2) if (inView(pairs[i]) || inView(pairs[i + 1])) shown.push(i);
    const stride = Math.max(1, shown.length / MOST_LINKS_DRAWN);
    // The more links there are, the fainter each one is, so that together they stay a pale ground.
    context.strokeStyle = `rgba(70, 85, 105, ${Math.min(0.45, 5.5 / Math.sqrt(1 + shown.length / stride) / Math.sqrt(stride))})`;
    context.lineWidth = 0.8;
    if (placed) Object.assign(context, { strokeStyle: "#52606D", lineWidth: Math.min(2.5, Math.max(0.8, 0.45 * scale)) });
    // Links that change come shuffled, and the first are drawn. Every so-manyth would be others in each frame.
    const [end, step] = this.shuffled ? [Math.min(shown.length, MOST_LINKS_DRAWN), 1] : [shown.length, stride];
    for (let n = 0; n < end; n += step) {
      const i = shown[Math.floor(n)];
      context.beginPath();
      for (const node of [pairs[i], pairs[i + 1]]) context.lineTo(nodes[3 * node] * scale + dx, nodes[3 * node + 1] * scale + dy);
      context.stroke();
    }
  }

  paintOverCells(pen, world) {
    const { made, cut, ofTurtles } = this;
    const [scale] = pen.transform;
    Object.assign(pen.context, { strokeStyle: INK, lineWidth: Math.min(2.5, 0.15 * scale) });
    for (let i = 0; i < cut.length; i += 2) pen.bar(world.place(cut[i]), world.place(cut[i + 1]));
    const count = made.length / 2 + ofTurtles.length / 6;
    Object.assign(pen.context, { strokeStyle: `rgba(40, 52, 68, ${Math.min(0.6, 6 / Math.sqrt(1 + count))})`, lineWidth: 1 });
    for (let i = 0; i < made.length; i += 2) pen.line(world.place(made[i]), world.place(made[i + 1]));
    const end = (i) => world.spot(ofTurtles[i], ofTurtles[i + 1], ofTurtles[i + 2]);
    for (let i = 0; i < ofTurtles.length; i += 6) pen.line(end(i), end(i + 3));
  }
}
