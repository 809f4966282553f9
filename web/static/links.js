// Links as lines: those of a network, those made and cut on a grid, and those between turtles.

const MOST_LINKS_DRAWN = 12000;
const MOST_LINKS_WITH_A_RIM = 500; // a pale one shows them on dark cells, but more would hide the cells
// How dark and broad a link is, against one without a weight, from each share of a heavy link's weight upward.
const LINK_GRADES = [
  { from: 0, ink: 0.55, breadth: 1 },
  { from: 0.06, ink: 0.95, breadth: 1 },
  { from: 0.18, ink: 1.6, breadth: 1.2 },
  { from: 0.4, ink: 2.4, breadth: 1.7 },
  { from: 0.8, ink: 3.6, breadth: 2.6 },
];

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

/** The links of one run. web/drawing/links.py says what each part of a frame holds. */
class Links {
  constructor({ size }, [_nodes, pairs = NO_BYTES, strengths]) {
    Object.assign(this, { size, pairs: typed(Uint32Array, pairs), shuffled: false, made: [], cut: [], ofTurtles: [] });
    // A link's grade is its place in LINK_GRADES. Without weights there are none.
    this.grades = strengths && typed(Uint8Array, strengths).map((strength) => LINK_GRADES.findLastIndex(({ from }) => strength >= 255 * from));
  }

  /** Links that stay keep their grades, and new ones get a middling one. */
  regrade(pairs) {
    const key = (ends, link) => Math.min(ends[2 * link], ends[2 * link + 1]) * this.size + Math.max(ends[2 * link], ends[2 * link + 1]);
    this.startingGrades ??= new Map(Array.from(this.grades, (grade, link) => [key(this.pairs, link), grade]));
    this.grades = new Uint8Array(pairs.length / 2).map((_, link) => this.startingGrades.get(key(pairs, link)) ?? 1);
  }

  update({ links, madeLinks, cutLinks, turtleLinks }) {
    if (links && this.grades) this.regrade(typed(Uint32Array, links));
    if (links) Object.assign(this, { pairs: typed(Uint32Array, links), shuffled: true });
    if (madeLinks) this.made = typed(Uint32Array, madeLinks);
    if (cutLinks) this.cut = typed(Uint32Array, cutLinks);
    if (turtleLinks) this.ofTurtles = typed(Float32Array, turtleLinks);
  }

  paintNetwork(context, { nodes, placed }, width, height, [scale, dx, dy]) {
    const { pairs, grades } = this;
    const [xs, ys, inView] = [Float32Array, Float32Array, Uint8Array].map((Kind) => new Kind(nodes.length / 3));
    for (let node = 0; node < xs.length; node++) {
      xs[node] = nodes[3 * node] * scale + dx;
      ys[node] = nodes[3 * node + 1] * scale + dy;
      inView[node] = xs[node] > 0 && xs[node] < width && ys[node] > 0 && ys[node] < height;
    }
    const shown = [];
    for (let link = 0; 2 * link < pairs.length; link++) if (inView[pairs[2 * link]] || inView[pairs[2 * link + 1]]) shown.push(link);
    const drawn = this.sampleOf(shown);
    // The more links there are, the fainter each one is, so that together they stay a pale ground.
    const room = Math.min(1, Math.min(width, height) / 550);
    const opacity = placed ? 1 : Math.min(0.45, (room * 5.5) / Math.sqrt(1 + shown.length), (room * 300) / drawn.length);
    const lineWidth = placed ? Math.min(2.5, Math.max(0.8, 0.45 * scale)) : 0.8;
    (grades ? LINK_GRADES : [{ ink: 1, breadth: 1 }]).forEach(({ ink, breadth }, grade) => {
      context.strokeStyle = `rgba(${placed ? "82, 96, 109" : "70, 85, 105"}, ${Math.min(placed ? 1 : 0.75, ink * opacity)})`;
      context.lineWidth = breadth * lineWidth;
      for (const link of drawn) {
        if (grades && grades[link] !== grade) continue;
        // One path for each line: a path of many that cross is far slower to fill.
        context.beginPath();
        context.moveTo(xs[pairs[2 * link]], ys[pairs[2 * link]]);
        context.lineTo(xs[pairs[2 * link + 1]], ys[pairs[2 * link + 1]]);
        context.stroke();
      }
    });
  }

  /** Links that change come shuffled, and the first are drawn. Every so-manyth would be others in each frame. */
  sampleOf(links) {
    if (this.shuffled || links.length <= MOST_LINKS_DRAWN) return links.slice(0, MOST_LINKS_DRAWN);
    return Array.from({ length: MOST_LINKS_DRAWN }, (_, n) => links[Math.floor((n * links.length) / MOST_LINKS_DRAWN)]);
  }

  paintOverCells(pen, world) {
    const { made, cut, ofTurtles } = this;
    const [scale] = pen.transform;
    Object.assign(pen.context, { strokeStyle: INK, lineWidth: Math.min(2.5, 0.15 * scale) });
    for (let i = 0; i < cut.length; i += 2) pen.bar(world.place(cut[i]), world.place(cut[i + 1]));
    const count = made.length / 2 + ofTurtles.length / 6;
    const end = (i) => world.spot(ofTurtles[i], ofTurtles[i + 1], ofTurtles[i + 2]);
    const paint = (strokeStyle, lineWidth) => {
      Object.assign(pen.context, { strokeStyle, lineWidth });
      for (let i = 0; i < made.length; i += 2) pen.line(world.place(made[i]), world.place(made[i + 1]));
      for (let i = 0; i < ofTurtles.length; i += 6) pen.line(end(i), end(i + 3));
    };
    if (count <= MOST_LINKS_WITH_A_RIM) paint("rgba(255, 255, 255, 0.6)", 3);
    paint(`rgba(40, 52, 68, ${Math.min(0.6, 6 / Math.sqrt(1 + count))})`, 1);
  }
}
