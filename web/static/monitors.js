// The metrics of the current run, as numbers and as curves, with earlier runs and theory behind.

const MOST_KEPT_RUNS = 10;

class Monitors {
  constructor() {
    this.tiles = el(".monitors");
    this.canvas = el("canvas", { role: "img", "aria-label": "Metrics over time" });
    this.keep = el("input", { type: "checkbox", checked: true, onchange: () => this.draw() });
    this.showTheory = el("input", { type: "checkbox", checked: true, onchange: () => this.draw() });
    this.theorySwitch = el("label", { hidden: true }, this.showTheory, "Theory");
    this.options = el(".line.options", {},
      el("label", {}, this.keep, "Earlier runs"),
      button("Clear", () => ((this.earlier = []), this.draw())),
      this.theorySwitch);
    this.build({ metrics: [] });
  }

  build({ metrics }) {
    Object.assign(this, { metrics, earlier: [], theory: {}, plotted: null, history: metrics.map(() => []) });
    this.values = metrics.map(() => el("output", { "aria-live": "off" }));
    this.buttons = metrics.map(({ name, help }, index) => {
      const tile = button([el("span", {}, words(name)), this.values[index]], () => this.toggle(index), {
        title: `${help} (click to plot or hide)`, "data-metric": name,
      });
      tile.style.setProperty("--curve", PALETTE[index % PALETTE.length]);
      return tile;
    });
    this.tiles.replaceChildren(...this.buttons);
  }

  toggle(index) {
    if (this.plotted && !this.plotted.delete(index)) this.plotted.add(index);
    this.draw();
  }

  startRun({ theory }) {
    if (this.history[0]?.length > 1) this.earlier = [...this.earlier, this.history].slice(-MOST_KEPT_RUNS);
    this.history = this.metrics.map(() => []);
    this.theory = theory;
    this.theorySwitch.hidden = !Object.keys(theory).length;
  }

  add({ first, rows }) {
    this.history.forEach((values, index) => {
      values.length = first;
      for (const row of rows) values.push(row[index]);
    });
    // At first: the first two that are numbers, unless they are too unlike to share an axis.
    if (!this.plotted && rows.length) {
      const [a, b] = rows[0].flatMap((value, index) => (typeof value === "number" ? [index] : []));
      this.plotted = new Set([a, rows[0][a] <= 1 === rows[0][b] <= 1 ? b : undefined].filter((index) => index !== undefined));
    }
  }

  chart() {
    const earlier = this.keep.checked ? this.earlier : [];
    const series = [];
    for (const index of this.plotted ?? []) {
      const [colour, { name }] = [PALETTE[index % PALETTE.length], this.metrics[index]];
      series.unshift(...earlier.map((run) => ({ ys: run[index], colour, faint: true })));
      series.push({ ys: this.history[index], colour, label: words(name) });
      if (this.showTheory.checked && this.theory[name]) series.push({ ys: this.theory[name], colour, dashed: true, label: "theory" });
    }
    const longest = Math.max(20, ...[this.history, ...earlier].map((run) => (run[0]?.length ?? 0) - 1));
    // The axis grows in jumps, so that the curves don't creep.
    const power = 10 ** Math.floor(Math.log10(longest));
    const end = power * [1, 1.5, 2, 3, 4, 5, 6, 8, 10].find((factor) => factor * power >= longest);
    return { series, xRange: [0, end], xLabel: "tick", wholeX: true };
  }

  draw() {
    this.history.forEach((values, index) => {
      setText(this.values[index], figure(values.at(-1)));
      this.buttons[index].ariaPressed = String(this.plotted?.has(index) ?? false);
    });
    repaint(this.canvas, (...where) => paintChart(...where, this.chart()));
  }
}
