// What the colours mean: under the world, and in a picture of it.

const LEGEND_LINE = 21;
const SCALE_LENGTH = 90;

function swatch(colour, { outline }) {
  const [image, polygon] = ["svg", "polygon"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  image.setAttribute("viewBox", "-1.4 -1.4 2.8 2.8");
  image.classList.add("swatch");
  polygon.setAttribute("points", outline.map(([right, ahead]) => `${right},${-ahead}`).join(" "));
  polygon.style.fill = colour;
  image.append(polygon);
  return image;
}

function shadesOf({ first, count }, palette) {
  return palette.slice(first, first + count);
}

function endsOf({ low, high, log }) {
  return [figure(low), figure(high) + (log ? " (log)" : "")];
}

class WorldLegend {
  constructor() {
    this.hint = el("span.note", { hidden: true }, "Zoom in to see all labels");
    this.element = el(".legend");
  }

  startRun() {
    this.element.style.minHeight = "";
    this.identity = null;
  }

  show({ legend, palette, shapes }, hidesLabels) {
    const identity = JSON.stringify([palette, legend.map(({ count, ...entry }) => entry)]);
    if (identity !== this.identity) {
      this.identity = identity;
      this.counts = legend.map(() => el("b"));
      this.element.replaceChildren(...legend.map(({ label, colour, shape, scale }, index) => {
        if (!scale) return el("span", {}, swatch(colour, shapes[shape]), label, this.counts[index]);
        const [bar, [low, high]] = [el("i.scale"), endsOf(scale)];
        bar.style.background = `linear-gradient(to right, ${shadesOf(scale, palette)})`;
        return el("span", {}, label, el("small", {}, low), bar, el("small", {}, high));
      }));
    }
    legend.forEach(({ count }, index) => setText(this.counts[index], count?.toLocaleString("en") ?? ""));
    if (hidesLabels) this.element.append(this.hint);
    this.hint.hidden = !hidesLabels;
    // It never shrinks in a run, or the world would jump about as the counts change.
    if (this.element.offsetHeight) this.element.style.minHeight = `${this.element.offsetHeight}px`;
  }
}

/** Along the bottom of a picture. Returns the height that it took. */
function paintWorldLegend(context, width, height, { legend, palette, shapes }) {
  Object.assign(context, { font: `13px ${FONT}`, ...DARK_EDGE });
  const measure = (text) => context.measureText(text).width;
  let [x, y] = [16, 0];
  const laidOut = legend.map((entry) => {
    const [low, high] = entry.scale ? endsOf(entry.scale) : [];
    const before = entry.scale ? `${entry.label}  ${low}` : "";
    const after = entry.scale ? high : entry.label;
    const length = measure(before) + (entry.scale ? SCALE_LENGTH + 12 : 20) + measure(after);
    if (x > 16 && x + length > width) [x, y] = [16, y + LEGEND_LINE];
    const placed = { ...entry, before, after, left: x, right: x + length, down: y };
    x += length + 20;
    return placed;
  });
  for (const { before, after, left, right, down, colour, shape, scale } of laidOut) {
    const middle = height - 18 - y + down;
    if (scale) {
      shadesOf(scale, palette).forEach((shade, n) => {
        context.fillStyle = shade;
        context.fillRect(left + measure(before) + 6 + (n * SCALE_LENGTH) / scale.count, middle - 5, SCALE_LENGTH / scale.count + 1, 11);
      });
    } else {
      context.fillStyle = colour;
      paintShape(context, shapes[shape], left + 7, middle, 5.5);
    }
    context.fillStyle = INK;
    context.fillText(before, left, middle + 5);
    context.fillText(after, right - measure(after), middle + 5);
  }
  return y + 34;
}
