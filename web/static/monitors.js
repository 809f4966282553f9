// The metrics of the current run, as numbers and as curves, with earlier runs and theory behind.

const MOST_KEPT_RUNS = 10;

class Monitors {
  constructor() {
    this.tiles = el(".monitors");
    this.canvas = el("canvas", { role: "img", "aria-label": "Metrics over time" });
    this.keep = el("input", { type: "checkbox", checked: true, onchange: () => this.draw() });
    this.showTheory = el("input", { type: "checkbox", checked: true, onchange: () => this.draw() });
    this.phase = el("input", { type: "checkbox", onchange: () => this.draw() });
    this.theorySwitch = el("label", { hidden: true }, this.showTheory, "Theory");
    this.options = el(".line.options", {},
      el("label", {}, this.keep, "Earlier runs"),
      el("label", { title: "Plot the second curve against the first" }, this.phase, "Phase plot"),
      this.theorySwitch);
    this.actions = el(".line", {}, button("Clear", () => ((this.earlier = []), this.draw())), el(".spacer"));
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
    // At first: those that have a theory; or the first two numbers, if they can share an axis.
    if (!this.plotted && rows.length) {
      const where = (holds) => this.metrics.flatMap(({ name }, index) => (holds(name, rows[0][index]) ? [index] : []));
      const [a, b] = where((_, value) => typeof value === "number" || value === "nan" || value === null);
      const firstTwo = [a, rows[0][a] <= 1 === rows[0][b] <= 1 ? b : undefined].filter((index) => index !== undefined);
      const explained = where((name) => name in this.theory);
      this.plotted = new Set(explained.length > 1 ? explained : firstTwo);
    }
  }

  chart() {
    const earlier = this.keep.checked ? this.earlier : [];
    if (this.phase.checked && this.metrics.length > 1) return this.phaseChart(earlier);
    const series = [];
    for (const index of this.plotted ?? []) {
      const [colour, { name }] = [PALETTE[index % PALETTE.length], this.metrics[index]];
      series.unshift(...earlier.map((run) => ({ ys: run[index], colour, faint: true })));
      series.push({ ys: this.history[index], colour, label: words(name) });
      if (this.showTheory.checked && this.theory[name]) series.push({ ys: this.theory[name], colour, dashed: true });
    }
    if (series.some(({ dashed }) => dashed)) series.push({ ys: [], colour: MUTED, dashed: true, label: "theory" });
    const longest = Math.max(20, ...[this.history, ...earlier].map((run) => (run[0]?.length ?? 0) - 1));
    // The axis grows in jumps, so that the curves don't creep.
    const power = 10 ** Math.floor(Math.log10(longest));
    const end = power * [1, 1.5, 2, 3, 4, 5, 6, 8, 10].find((factor) => factor * power >= longest);
    return { series, xRange: [0, end], xLabel: "tick", wholeX: true };
  }

  phaseChart(earlier) {
    const [across, up] = new Set([...[...(this.plotted ?? [])].sort((a, b) => a - b), 0, 1]);
    const [xLabel, yLabel] = [across, up].map((index) => this.metrics[index].name);
    const path = (xs, ys, style) => ({ xs, ys, colour: PALETTE[0], isPath: true, ...style });
    const series = [...earlier.map((run) => path(run[across], run[up], { faint: true })), path(this.history[across], this.history[up])];
    const [xs, ys] = [this.theory[xLabel], this.theory[yLabel]];
    if (this.showTheory.checked && xs && ys) series.push(path(xs, ys, { dashed: true, label: "theory" }));
    const xRange = valueRange(series.map(({ xs }) => ({ ys: xs })), Infinity);
    return { series, xRange, xLabel: words(xLabel), yLabel: words(yLabel) };
  }

  draw() {
    repaint(this.canvas, (...where) => paintChart(...where, this.chart()));
    this.history.forEach((values, index) => {
      setText(this.values[index], figure(values.at(-1)));
      this.buttons[index].ariaPressed = String(this.plotted?.has(index) ?? false);
    });
  }
}
