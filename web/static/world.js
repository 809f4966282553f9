// The agents on a canvas. It draws the pictures that web/drawing/camera.py takes.

// Any other part is bytes, or is for `Links`.
const PART_TYPES = {
  nodes: Float32Array, nodeSizes: Float32Array, turtles: Float32Array, turtleIds: Uint32Array, trails: Float32Array, labelSpots: Float32Array,
};

class World {
  /** `onPick` hears who is clicked, as the session's `select` takes it. */
  constructor(onPick = () => {}) {
    // Most links change only with the view, so they have a canvas of their own underneath.
    this.below = el("canvas", { "aria-hidden": "true" });
    this.canvas = el("canvas", { role: "img", "aria-label": "The world" });
    this.legend = new WorldLegend();
    this.surface = el(".surface", {}, this.below, this.canvas);
    this.element = el(".world", {}, this.surface, this.legend.element);
    this.viewport = new Viewport(this.canvas, () => this.redraw(), (place) => onPick(this.pick(...place)));
    this.stampers = { nodes: new Stamper(DARK_EDGE), turtles: new Stamper(PALE_EDGE) };
    this.setGeometry({ size: 0, width: 1 }, []);
  }

  zoomButtons() {
    const { viewport } = this;
    return el(".line.zoom", {},
      button("−", () => viewport.zoom(1 / 1.5), { "aria-label": "Zoom out" }),
      button("+", () => viewport.zoom(1.5), { "aria-label": "Zoom in" }),
      button("Fit", () => viewport.fit()));
  }

  setGeometry(shape, buffers = []) {
    const { size, width, placed } = shape;
    Object.assign(this, { size, placed, geometry: [shape, buffers] });
    if (width) this.cells = new Cells(width, size);
    this.startingNodes = width ? null : typed(Float32Array, buffers[0]); // x, y and radius of each
    this.bounds = width ? [0, 0, width, this.cells.height] : boundsOf(this.startingNodes);
    this.startRun();
    this.viewport.fit(this.bounds);
  }

  /** A run starts with the geometry's nodes and links, and its pictures say what has changed. */
  startRun() {
    Object.assign(this, { links: new Links(...this.geometry), parts: {}, about: null, agent: null, linksAreStale: true });
    this.turtles = new Turtles(this);
    this.placeNodes();
    this.legend.startRun();
  }

  clear() {
    this.startRun();
    this.legend.element.replaceChildren();
    this.redraw();
  }

  /** `news` has the parts that have changed, by name. An empty one is gone. */
  setPicture(about, news) {
    this.about = about;
    for (const [name, view] of Object.entries(news)) {
      if (!view.byteLength) delete this.parts[name];
      else if (name === "labels") this.parts.labels = JSON.parse(new TextDecoder().decode(view));
      else this.parts[name] = typed(PART_TYPES[name] ?? Uint8Array, view);
    }
    this.links.update(news);
    if (news.links || news.nodes) this.linksAreStale = true;
    this.placeNodes();
    this.turtles = new Turtles(this);
  }

  /** Agents without links stand in rows as a grid does, until they have some. */
  placeNodes() {
    this.nodes = this.parts.nodes ?? this.startingNodes;
    this.gridWidth = this.nodes ? undefined : this.geometry[0].width;
  }

  showCounts() {
    if (this.about) this.legend.show(this.about, this.hidesLabels);
  }

  // Places

  /** The x, y and radius of a node. A cell's centre is half a cell past its x and y. */
  place(row) {
    if (!this.gridWidth) return this.nodes.subarray(3 * row, 3 * row + 3);
    return [(row % this.gridWidth) + 0.5, Math.floor(row / this.gridWidth) + 0.5, 0.5];
  }

  /** The side of the square that the turtles on a node share. A node shows around a single one. */
  roomOn(node) {
    return this.gridWidth ? 1 : Math.max(1.7 * this.nodes[3 * node + 2], 9 / this.scale);
  }

  /** The place of a turtle, which is on a node, and so far to the right of its centre and below it. */
  spot(node, across, down) {
    const [place, room] = [this.place(node), this.roomOn(node)];
    return [place[0] + across * room, place[1] + down * room, place[2]];
  }

  pick(x, y) {
    const turtle = this.turtles.idAt(x, y, this.scale);
    return turtle ? { turtle } : { row: this.nodeAt(x, y) };
  }

  nodeAt(x, y) {
    const [column, line] = [Math.floor(x), Math.floor(y)];
    const cell = line * this.gridWidth + column;
    if (this.gridWidth) return column >= 0 && column < this.gridWidth && cell >= 0 && cell < this.size ? cell : null;
    let [nearest, shortest] = [null, 12 / this.scale];
    for (let row = 0; row < this.size; row++) {
      const gap = Math.hypot(this.nodes[3 * row] - x, this.nodes[3 * row + 1] - y) - this.nodes[3 * row + 2];
      if (gap < shortest) [nearest, shortest] = [row, gap];
    }
    return nearest;
  }

  /** The places of the agent that was clicked, and then of those that it is linked to. */
  marked() {
    if (!this.agent) return [];
    const { row, spot = [row, 0, 0], linked, partners } = this.agent;
    return [spot, ...linked.map((node) => [node, 0, 0]), ...(partners?.spots ?? [])].map((each) => this.spot(...each));
  }

  // Painting

  redraw() {
    this.pending ??= requestAnimationFrame(() => {
      this.pending = null;
      this.linksAreStale = true;
      this.draw();
      this.showCounts();
    });
  }

  draw() {
    if (this.linksAreStale) repaint(this.below, (...where) => this.paintLinks(...where));
    this.linksAreStale = !this.about;
    repaint(this.canvas, (...where) => this.paintAgents(...where));
  }

  paintLinks(context, width, height) {
    if (this.about && !this.gridWidth) this.links.paintNetwork(context, this, width, height, this.viewport.transform(width, height));
  }

  paintAgents(context, width, height) {
    const { about, parts, stampers } = this;
    const transform = this.viewport.transform(width, height);
    [this.scale] = transform;
    if (parts.looks?.length !== this.size) return;
    if (this.gridWidth) this.cells.paint(context, parts.looks, about, this.turtles, transform);
    const pen = new Pen(context, { bounds: this.bounds, torus: about.torus }, transform);
    const [chosen, ...others] = this.marked();
    pen.inside(() => {
      paintTrails(pen, parts, about.palette);
      this.links.paintOverCells(pen, this);
      Object.assign(context, { strokeStyle: INK, lineWidth: 1.4 });
      for (const other of others) pen.line(chosen, other);
    });
    if (!this.gridWidth) this.paintNodes(context, width, height, transform);
    stampers.turtles.begin(context, about, width, height);
    this.turtles.paint(stampers.turtles, width, height, transform);
    stampers.turtles.end();
    if (chosen) this.paintRings(context, [chosen, ...others], transform);
    this.hidesLabels = paintLabels(context, this, width, height, transform);
  }

  paintNodes(context, width, height, [scale, dx, dy]) {
    const { nodes, about, parts: { looks, nodeShapes, nodeSizes }, stampers: { nodes: stamper } } = this;
    stamper.begin(context, about, width, height);
    let filling = null;
    for (const row of fromTheBottomUp(looks, about.legend.length)) {
      const [x, y] = [nodes[3 * row] * scale + dx, nodes[3 * row + 1] * scale + dy];
      const radius = nodes[3 * row + 2] * scale * (nodeSizes?.[row] ?? 1);
      if (x < -radius || x > width + radius || y < -radius || y > height + radius || !radius) continue;
      if (radius >= 2) {
        stamper.stamp(looks[row], nodeShapes?.[row] ?? CIRCLE, x, y, radius);
      } else {
        if (filling !== looks[row]) context.fillStyle = about.palette[(filling = looks[row])];
        const reach = Math.max(0.6, radius);
        context.fillRect(x - reach, y - reach, 2 * reach, 2 * reach);
      }
    }
    stamper.end();
  }

  paintRings(context, places, [scale, dx, dy]) {
    const turtle = this.turtles.ids.indexOf(this.agent.turtle);
    context.strokeStyle = INK;
    places.forEach(([x, y, size], index) => {
      context.lineWidth = index ? 1.2 : 3;
      let radius = this.gridWidth ? Math.max(3, 0.6 * size * scale) : 1.3 * size * scale + context.lineWidth;
      if (turtle >= 0) radius = this.turtles.radius(turtle, scale) + context.lineWidth + 1;
      context.beginPath();
      context.arc(x * scale + dx, y * scale + dy, radius, 0, 2 * Math.PI);
      context.stroke();
    });
  }

  /** Everything, legend included, for a picture. */
  paintWhole(context, width, height) {
    const room = height - paintWorldLegend(context, width, height, this.about);
    context.save();
    context.beginPath();
    context.rect(0, 0, width, room);
    context.clip();
    this.paintLinks(context, width, room);
    this.paintAgents(context, width, room);
    context.restore();
    this.redraw(); // which brings back the screen's scale
  }
}

function boundsOf(nodes) {
  const bounds = [Infinity, Infinity, -Infinity, -Infinity];
  for (let i = 0; i < nodes.length; i += 3) {
    for (const axis of [0, 1]) {
      bounds[axis] = Math.min(bounds[axis], nodes[i + axis] - 3);
      bounds[axis + 2] = Math.max(bounds[axis + 2], nodes[i + axis] + 3);
    }
  }
  return bounds;
}

/** The rows in the order to draw them: a legend's first entry comes on top, and so do the highest shades. */
function fromTheBottomUp(looks, entries) {
  const layers = [];
  looks.forEach((look, row) => (layers[look < entries ? entries - 1 - look : look] ??= []).push(row));
  return [].concat(...layers.filter(Boolean));
}
