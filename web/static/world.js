// The agents on a canvas, with zoom, pan and picking.

const MOST_LINKS_DRAWN = 12000;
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
    // Links change only with the view, so they have a canvas of their own underneath.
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

  setGeometry({ size, width, placed }, buffers) {
    Object.assign(this, { size, placed, gridWidth: width, looks: null, legend: [], agent: null });
    if (width) {
      this.cells = el("canvas", { width, height: Math.max(1, Math.ceil(size / width)) });
      this.bounds = [0, 0, width, this.cells.height];
    } else {
      this.nodes = typed(Float32Array, buffers[0]); // x, y and radius of each
      this.links = typed(Uint32Array, buffers[1]);
      this.bounds = [Infinity, Infinity, -Infinity, -Infinity];
      for (let i = 0; i < 3 * size; i += 3) {
        for (const axis of [0, 1]) {
          this.bounds[axis] = Math.min(this.bounds[axis], this.nodes[i + axis] - 3);
          this.bounds[axis + 2] = Math.max(this.bounds[axis + 2], this.nodes[i + axis] + 3);
        }
      }
    }
    this.fit();
  }

  setFrame({ legend, agent }, buffers) {
    Object.assign(this, { legend, agent, looks: typed(Uint8Array, buffers[0]) });
    const names = JSON.stringify(legend.map(([label, colour]) => [label, colour]));
    if (names !== this.legendNames) {
      this.legendNames = names;
      this.counts = legend.map(() => el("b"));
      this.legendBox.replaceChildren(...legend.map(([label], look) => el("span", {}, this.swatch(look), label, this.counts[look])));
    }
  }

  showCounts() {
    this.legend.forEach(([, , count], look) => setText(this.counts[look], count.toLocaleString("en")));
  }

  swatch(look) {
    const swatch = el(this.gridWidth ? "i.square" : look === 0 ? "i.diamond" : "i.round");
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
  transform(width = this.canvas.clientWidth, height = this.canvas.clientHeight) {
    const [left, top, right, bottom] = this.bounds;
    const scale = this.view.zoom * Math.max(1e-6, Math.min((width - 16) / (right - left), (height - 50) / (bottom - top)));
    return [scale, width / 2 - this.view.x * scale, (height - 34) / 2 - this.view.y * scale];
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
      if (drag && !drag.moved) onPick(this.agentAt(...this.toWorld(event.offsetX, event.offsetY)));
      drag = null;
    };
    this.canvas.onpointercancel = () => (drag = null);
  }

  /** The x, y and radius of an agent, in the world. */
  place(row) {
    if (!this.gridWidth) return this.nodes.subarray(3 * row, 3 * row + 3);
    return [(row % this.gridWidth) + 0.5, Math.floor(row / this.gridWidth) + 0.5, 0.5];
  }

  agentAt(x, y) {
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
      repaint(this.below, (...where) => this.paintLinks(...where));
      this.draw();
    });
  }

  draw() {
    repaint(this.canvas, (...where) => this.paintAgents(...where));
  }

  paintLinks(context, width, height) {
    if (this.gridWidth) return;
    const [scale, dx, dy] = this.transform(width, height);
    const { nodes, links } = this;
    const inView = (node) => {
      const [x, y] = [nodes[3 * node] * scale + dx, nodes[3 * node + 1] * scale + dy];
      return x > 0 && x < width && y > 0 && y < height;
    };
    const shown = [];
    for (let i = 0; i < links.length; i += 2) if (inView(links[i]) || inView(links[i + 1])) shown.push(i);
    const stride = Math.max(1, shown.length / MOST_LINKS_DRAWN);
    // The more links there are, the fainter each one is, so that together they stay a pale ground.
    context.strokeStyle = `rgba(70, 85, 105, ${Math.min(0.45, 5.5 / Math.sqrt(1 + shown.length / stride) / Math.sqrt(stride))})`;
    context.lineWidth = 0.8;
    if (this.placed) Object.assign(context, { strokeStyle: "#52606D", lineWidth: Math.min(2.5, Math.max(0.8, 0.45 * scale)) });
    for (let n = 0; n < shown.length; n += stride) {
      const i = shown[Math.floor(n)];
      context.beginPath();
      for (const node of [links[i], links[i + 1]]) context.lineTo(nodes[3 * node] * scale + dx, nodes[3 * node + 1] * scale + dy);
      context.stroke();
    }
  }

  paintAgents(context, width, height) {
    if (!this.looks || this.looks.length !== this.size) return;
    const [scale, dx, dy] = this.transform(width, height);
    if (this.gridWidth) this.paintGrid(context, scale, dx, dy);
    const onCanvas = (row) => {
      const [x, y, radius] = this.place(row);
      return [x * scale + dx, y * scale + dy, radius * scale];
    };
    context.strokeStyle = INK;
    context.lineWidth = 1.4;
    for (const other of this.agent?.linked ?? []) {
      context.beginPath();
      for (const row of [this.agent.row, other]) context.lineTo(...onCanvas(row).slice(0, 2));
      context.stroke();
    }
    if (!this.gridWidth) this.paintNodes(context, width, height, scale, dx, dy);
    context.strokeStyle = INK;
    for (const row of this.agent ? [this.agent.row, ...this.agent.linked] : []) {
      const [x, y, radius] = onCanvas(row);
      context.lineWidth = row === this.agent.row ? 3 : 1.2;
      context.beginPath();
      context.arc(x, y, this.gridWidth ? Math.max(3, 0.6 * radius) : 1.3 * radius + context.lineWidth, 0, 2 * Math.PI);
      context.stroke();
    }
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
    if (scale < 8) return;
    context.fillStyle = "rgba(255, 255, 255, 0.55)";
    for (let x = 1; x < this.cells.width; x++) context.fillRect(dx + x * scale - 0.5, dy, 1, height);
    for (let y = 1; y < this.cells.height; y++) context.fillRect(dx, dy + y * scale - 0.5, width, 1);
  }

  /** Everything, legend included, for a picture. */
  paintWhole(context, width, height) {
    context.save();
    context.beginPath();
    context.rect(0, 0, width, height - 34);
    context.clip();
    this.paintLinks(context, width, height);
    this.paintAgents(context, width, height);
    context.restore();
    context.font = `13px ${FONT}`;
    context.lineWidth = 0.7;
    let x = 24;
    this.legend.forEach(([label, colour], look) => {
      context.fillStyle = colour;
      paintNode(context, this.gridWidth ? 1 : look, x, height - 18, 5.5);
      context.fillStyle = INK;
      context.fillText(label, x + 12, height - 13);
      x += context.measureText(label).width + 40;
    });
  }
}
