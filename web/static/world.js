// The agents on a canvas, with zoom, pan and picking.

const LEGEND_LINE = 21; // the height of each further line of a legend
const OUTLINE = { strokeStyle: "rgba(20, 30, 40, 0.45)", lineWidth: 0.7 };

/** The first entry of a legend is a diamond, so that it stands out by more than its colour. */
function paintNode(context, look, x, y, radius) {
  if (radius < 2) return context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
  context.beginPath();
  if (look === 0) {
    const reach = 1.4 * radius;
    for (const [dx, dy] of [[0, -1], [1, 0], [0, 1], [-1, 0]]) context.lineTo(x + dx * reach, y + dy * reach);
    context.closePath();
  } else {
    context.arc(x, y, radius, 0, 2 * Math.PI);
  }
  context.fill();
  if (radius > 3) context.stroke();
}

const stamps = new Map();

/** A node as a small picture, in the screen's pixels. Copying one is far quicker than drawing it. */
function stampOf(look, colour, radius, ratio) {
  const key = `${look} ${colour} ${radius} ${ratio}`;
  if (!stamps.has(key)) {
    if (stamps.size > 2000) stamps.clear();
    const side = 2 * Math.ceil((1.4 * radius + 1) * ratio);
    const stamp = new OffscreenCanvas(side, side);
    const context = stamp.getContext("2d");
    context.setTransform(ratio, 0, 0, ratio, side / 2, side / 2);
    Object.assign(context, { fillStyle: colour, ...OUTLINE });
    paintNode(context, look, 0, 0, radius);
    stamps.set(key, stamp.transferToImageBitmap());
  }
  return stamps.get(key);
}

class World {
  constructor(onPick) {
    // Most links change only with the view, so they have a canvas of their own underneath.
    this.below = el("canvas", { "aria-hidden": "true" });
    this.canvas = el("canvas", { role: "img", "aria-label": "The world" });
    this.legendBox = el(".legend");
    this.element = el(
      ".world", {}, this.below, this.canvas, this.legendBox,
      el(".zoom", {},
        button("+", () => this.zoom(1.5), { "aria-label": "Zoom in" }),
        button("−", () => this.zoom(1 / 1.5), { "aria-label": "Zoom out" }),
        button("Fit", () => this.fit())),
    );
    this.setGeometry({ size: 0, width: 1 }, []);
    this.listen(onPick);
  }

  setGeometry(shape, buffers = []) {
    const { size, width, placed } = shape;
    Object.assign(this, { size, placed, startingWidth: width, looks: null, legend: [] });
    if (width) {
      this.cells = el("canvas", { width, height: Math.max(1, Math.ceil(size / width)) });
      this.bounds = [0, 0, width, this.cells.height];
    } else {
      this.nodes = typed(Float32Array, buffers[0]); // x, y and radius of each
      this.bounds = [Infinity, Infinity, -Infinity, -Infinity];
      for (let i = 0; i < 3 * size; i += 3) {
        for (const axis of [0, 1]) {
          this.bounds[axis] = Math.min(this.bounds[axis], this.nodes[i + axis] - 3);
          this.bounds[axis + 2] = Math.max(this.bounds[axis + 2], this.nodes[i + axis] + 3);
        }
      }
    }
    this.geometry = [shape, buffers];
    this.startRun();
    this.fit();
  }

  /** A run starts with the geometry's links, and its frames say what has changed. */
  startRun() {
    Object.assign(this, { gridWidth: this.startingWidth, links: new Links(...this.geometry), movers: null, agent: null, torus: false });
    this.strip = 34; // at the bottom, for the legend
    this.linksAreStale = true;
  }

  setFrame({ legend, agent, ofMovers = [], parts = [], torus = this.torus }, [looks, ...others]) {
    Object.assign(this, { legend, agent, ofMovers, torus, looks: typed(Uint8Array, looks) });
    const news = Object.fromEntries(parts.map(([name, bytes]) => [name, bytes ? others.shift() : NO_BYTES]));
    this.movers = news.movers ? new Movers(news, this.size) : null;
    this.links.update(news);
    if (news.links) this.linksAreStale = true;
    if (news.links?.byteLength && this.gridWidth) this.turnSquaresIntoNodes();
    const names = JSON.stringify([this.gridWidth, ofMovers, legend.map(([label, colour]) => [label, colour])]);
    if (names !== this.legendNames) {
      this.legendNames = names;
      this.counts = legend.map(() => el("b"));
      this.legendBox.replaceChildren(...legend.map(([label], look) => el("span", {}, this.swatch(look), label, this.counts[look])));
    }
  }

  /** Agents without links are drawn as squares, in rows. Once they have some, lines need room between them. */
  turnSquaresIntoNodes() {
    this.nodes = new Float32Array(3 * this.size);
    for (let row = 0; row < this.size; row++) this.nodes.set([...this.place(row).slice(0, 2), 0.22], 3 * row);
    this.gridWidth = undefined;
  }

  showCounts() {
    this.legend.forEach(([, , count], look) => setText(this.counts[look], count.toLocaleString("en")));
    // A legend of both movers and cells is often long. The strip never shrinks in a run, or the world would jump about.
    if (this.movers && this.legendBox.offsetHeight > this.strip + LEGEND_LINE / 2) {
      this.strip = this.legendBox.offsetHeight;
      this.redraw();
    }
  }

  swatch(look) {
    const ofNodes = this.gridWidth ? "i.square" : look === 0 ? "i.diamond" : "i.round";
    const swatch = el(this.ofMovers[look] ? "i.arrowhead" : ofNodes);
    swatch.style.backgroundColor = this.legend[look][1];
    return swatch;
  }

  // The view

  fit() {
    const [left, top, right, bottom] = this.bounds;
    this.view = { x: (left + right) / 2, y: (top + bottom) / 2, zoom: 1 };
    this.legendNames = null;
    this.redraw();
  }

  /** The scale and the offsets from world to canvas. The legend has a strip at the bottom. */
  transform(width = this.canvas.clientWidth, height = this.canvas.clientHeight, strip = this.strip) {
    const [left, top, right, bottom] = this.bounds;
    const scale = this.view.zoom * Math.max(1e-6, Math.min((width - 16) / (right - left), (height - strip - 16) / (bottom - top)));
    return [scale, width / 2 - this.view.x * scale, (height - strip) / 2 - this.view.y * scale];
  }

  toWorld(x, y) {
    const [scale, dx, dy] = this.transform();
    return [(x - dx) / scale, (y - dy) / scale];
  }

  zoom(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    const before = this.toWorld(x, y);
    this.view.zoom = Math.min(200, Math.max(0.5, this.view.zoom * factor));
    const after = this.toWorld(x, y);
    this.view.x += before[0] - after[0];
    this.view.y += before[1] - after[1];
    this.redraw();
  }

  listen(onPick) {
    let drag = null;
    this.canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY / 400), event.offsetX, event.offsetY);
    }, { passive: false });
    this.canvas.onpointerdown = (event) => {
      drag = { x: event.clientX, y: event.clientY, from: { ...this.view }, moved: false };
      this.canvas.setPointerCapture(event.pointerId);
    };
    this.canvas.onpointermove = (event) => {
      if (!drag) return;
      const [dx, dy, [scale]] = [event.clientX - drag.x, event.clientY - drag.y, this.transform()];
      drag.moved ||= Math.hypot(dx, dy) > 4;
      if (!drag.moved) return;
      Object.assign(this.view, { x: drag.from.x - dx / scale, y: drag.from.y - dy / scale });
      this.redraw();
    };
    this.canvas.onpointerup = (event) => {
      if (drag && !drag.moved) onPick(this.pick(...this.toWorld(event.offsetX, event.offsetY)));
      drag = null;
    };
    this.canvas.onpointercancel = () => (drag = null);
  }

  /** The x, y and radius of an agent, in the world. */
  place(row) {
    if (!this.gridWidth) return this.nodes.subarray(3 * row, 3 * row + 3);
    return [(row % this.gridWidth) + 0.5, Math.floor(row / this.gridWidth) + 0.5, 0.5];
  }

  /** The same for a turtle, which is on a node, and so far to the right of its centre and below it. */
  spot(node, across, down) {
    const [x, y, radius] = this.place(node);
    return [x + across, y + down, radius];
  }

  /** What a click means, as the session's `select` takes it. */
  pick(x, y) {
    const turtle = this.movers?.idAt(x, y, this.transform()[0]);
    return turtle ? { turtle } : { row: this.nodeAt(x, y) };
  }

  nodeAt(x, y) {
    let [nearest, shortest] = [null, 12 / this.transform()[0]];
    for (let row = 0; row < this.size; row++) {
      const [px, py, radius] = this.place(row);
      const gap = Math.hypot(px - x, py - y) - radius;
      if (gap < shortest) [nearest, shortest] = [row, gap];
    }
    return nearest;
  }

  // Painting

  redraw() {
    this.pending ??= requestAnimationFrame(() => {
      this.pending = null;
      this.linksAreStale = true;
      this.draw();
    });
  }

  draw() {
    if (this.linksAreStale) repaint(this.below, (...where) => this.paintLinks(...where));
    this.linksAreStale = false;
    repaint(this.canvas, (...where) => this.paintAgents(...where));
  }

  paintLinks(context, width, height, transform = this.transform(width, height)) {
    if (!this.gridWidth) this.links.paintNetwork(context, this, width, height, transform);
  }

  paintAgents(context, width, height, transform = this.transform(width, height)) {
    if (!this.looks || this.looks.length !== this.size) return;
    if (this.gridWidth) this.paintGrid(context, ...transform);
    const pen = new Pen(context, this, transform);
    const [chosen, ...others] = this.marked();
    pen.inside(() => {
      this.links.paintOverCells(pen, this);
      Object.assign(context, { strokeStyle: INK, lineWidth: 1.4 });
      for (const other of others) pen.line(chosen, other);
    });
    if (!this.gridWidth) this.paintNodes(context, width, height, ...transform);
    this.movers?.paint(context, this.legend, width, height, transform);
    if (chosen) this.paintRings(context, [chosen, ...others], transform);
  }

  /** The places of the agent that was clicked, and then of those that it is linked to. */
  marked() {
    if (!this.agent) return [];
    const { row, spot = [row, 0, 0], linked, partners } = this.agent;
    return [spot, ...linked.map((node) => [node, 0, 0]), ...(partners?.spots ?? [])].map((each) => this.spot(...each));
  }

  paintRings(context, places, [scale, dx, dy]) {
    context.strokeStyle = INK;
    places.forEach(([x, y, size], index) => {
      context.lineWidth = index ? 1.2 : 3;
      let radius = this.gridWidth ? Math.max(3, 0.6 * size * scale) : 1.3 * size * scale + context.lineWidth;
      if (this.agent.spot) radius = this.movers.radius(scale) + context.lineWidth + 1;
      context.beginPath();
      context.arc(x * scale + dx, y * scale + dy, radius, 0, 2 * Math.PI);
      context.stroke();
    });
  }

  paintNodes(context, width, height, scale, dx, dy) {
    const { nodes, looks } = this;
    const ratio = context.getTransform().a;
    const snap = (place) => Math.round(place * ratio) / ratio;
    Object.assign(context, OUTLINE);
    for (let look = this.legend.length - 1; look >= 0; look--) {
      context.fillStyle = this.legend[look][1];
      for (let row = 0; row < looks.length; row++) {
        if (looks[row] !== look) continue;
        const [x, y, radius] = [nodes[3 * row] * scale + dx, nodes[3 * row + 1] * scale + dy, nodes[3 * row + 2] * scale];
        if (x < -radius || x > width + radius || y < -radius || y > height + radius) continue;
        if (radius < 2 || radius > 20) {
          paintNode(context, look, x, y, Math.max(0.6, radius));
          continue;
        }
        const stamp = stampOf(look, this.legend[look][1], Math.round(4 * radius) / 4, ratio);
        const side = stamp.width / ratio;
        context.drawImage(stamp, snap(x) - side / 2, snap(y) - side / 2, side, side);
      }
    }
  }

  paintGrid(context, scale, dx, dy) {
    const cells = this.cells.getContext("2d", { willReadFrequently: true });
    const colours = this.legend.map(([, colour]) => {
      cells.fillStyle = colour;
      cells.fillRect(0, 0, 1, 1);
      return new Uint32Array(cells.getImageData(0, 0, 1, 1).data.buffer)[0];
    });
    const image = cells.createImageData(this.cells.width, this.cells.height);
    const pixels = new Uint32Array(image.data.buffer);
    this.looks.forEach((look, row) => (pixels[row] = colours[look]));
    cells.putImageData(image, 0, 0);
    context.imageSmoothingEnabled = false;
    const [width, height] = [this.cells.width * scale, this.cells.height * scale];
    context.drawImage(this.cells, dx, dy, width, height);
    if (scale < (this.movers ? 24 : 8)) return; // a fine mesh would make movers hard to see
    context.fillStyle = "rgba(255, 255, 255, 0.55)";
    for (let x = 1; x < this.cells.width; x++) context.fillRect(dx + x * scale - 0.5, dy, 1, height);
    for (let y = 1; y < this.cells.height; y++) context.fillRect(dx, dy + y * scale - 0.5, width, 1);
  }

  /** Everything, legend included, for a picture. */
  paintWhole(context, width, height) {
    context.font = `13px ${FONT}`;
    const labels = this.labelPlaces(context, this.movers ? width : Infinity);
    const strip = 34 + (labels.at(-1)?.[1] ?? 0);
    const transform = this.transform(width, height, strip);
    context.save();
    context.beginPath();
    context.rect(0, 0, width, height - strip);
    context.clip();
    this.paintLinks(context, width, height, transform);
    this.paintAgents(context, width, height, transform);
    context.restore();
    context.lineWidth = 0.7;
    this.legend.forEach(([label, colour], look) => {
      const [x, y] = [labels[look][0], height - strip + 16 + labels[look][1]];
      context.fillStyle = colour;
      if (this.ofMovers[look]) paintArrowhead(context, x, y, 0, 7);
      else paintNode(context, this.gridWidth ? 1 : look, x, y, 5.5);
      context.fillStyle = INK;
      context.fillText(label, x + 12, y + 5);
    });
  }

  /** Where each label of a picture's legend goes, in lines of this width. */
  labelPlaces(context, width) {
    let [x, y] = [24, 0];
    return this.legend.map(([label]) => {
      const length = context.measureText(label).width;
      if (x > 24 && x + 12 + length > width) [x, y] = [24, y + LEGEND_LINE];
      const place = [x, y];
      x += length + 40;
      return place;
    });
  }
}
