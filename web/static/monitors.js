// The metrics of the current run, as numbers and as curves, with earlier runs and theory behind.

const MOST_KEPT_RUNS = 10;
const LEFT_OF_STACKED_CHARTS = 44; // so that their ticks line up

class Monitors {
  constructor() {
    this.tiles = el(".monitors");
    this.canvas = el("canvas", { role: "img", "aria-label": "Metrics over time" });
    this.bars = el("canvas", { role: "img", "aria-label": "Histogram" });
    this.plots = [el(".plot.curves", {}, this.canvas), el(".plot.bars", { hidden: true }, this.bars)];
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

  /** After an edit, the runs before it stay in the plot, to compare with. A run is a Map of its metrics' values. */
  build({ metrics, reloaded }) {
    if (!reloaded) Object.assign(this, { earlier: [], history: new Map(), toggled: new Map() });
    Object.assign(this, { metrics, theory: {}, curves: [], histogram: null });
    this.values = metrics.map(() => el("output", { "aria-live": "off" }));
    this.buttons = metrics.map(({ name, help }, index) =>
      button([el("span", {}, words(name)), this.values[index]], () => this.toggle(name), {
        title: `${help} (click to plot or hide)`, "data-metric": name,
      }));
    this.tiles.replaceChildren(...this.buttons);
    this.plots[0].hidden = this.options.hidden = !metrics.length;
  }

  toggle(name) {
    this.toggled.set(name, !this.plotted().some((curve) => curve.name === name));
    this.draw();
  }

  plotted() {
    return this.curves.filter(({ name, plotted }) => this.toggled.get(name) ?? plotted);
  }

  startRun({ theory }) {
    if (ticksOf(this.history) > 0) this.earlier = [...this.earlier, this.history].slice(-MOST_KEPT_RUNS);
    this.history = new Map(this.metrics.map(({ name }) => [name, []]));
    this.theory = theory;
    this.theorySwitch.hidden = !Object.keys(theory).length;
  }

  /** Of a frame. Its `curves` come only when they have changed. */
  add({ first, rows, curves, picture }) {
    [...this.history.values()].forEach((values, index) => {
      values.length = first;
      for (const row of rows) values.push(row[index]);
    });
    if (curves) {
      this.curves = curves.map((curve, index) => ({ ...curve, name: this.metrics[index].name }));
      curves.forEach(({ colour }, index) => this.buttons[index].style.setProperty("--curve", colour));
    }
    this.histogram = picture.histogram;
  }

  /** One for each kind of axis, so that shares aren't flattened by counts. */
  charts() {
    const earlier = this.keep.checked ? this.earlier : [];
    if (this.phase.checked && this.curves.length > 1) return [this.phaseChart(earlier)];
    const longest = Math.max(20, ...[this.history, ...earlier].map(ticksOf));
    // The axis grows in jumps, so that the curves don't creep.
    const power = 10 ** Math.floor(Math.log10(longest));
    const end = power * [1, 1.5, 2, 3, 4, 5, 6, 8, 10].find((factor) => factor * power >= longest);
    const plotted = this.plotted();
    const axes = plotted.length ? [...new Set(plotted.map(({ axis }) => axis))] : ["shares"];
    return axes.map((axis) => ({
      series: this.seriesOf(plotted.filter((curve) => curve.axis === axis), earlier),
      xRange: [0, end],
      xLabel: axis === axes.at(-1) ? "tick" : "",
      wholeX: true,
      wholeY: axis === "counts" || axis === "cells",
      leastLeft: LEFT_OF_STACKED_CHARTS,
    }));
  }

  seriesOf(curves, earlier) {
    const series = [];
    for (const { name, colour } of curves) {
      series.unshift(...earlier.map((run) => ({ ys: run.get(name) ?? [], colour, faint: true })));
      series.push({ ys: this.history.get(name), colour, label: words(name) });
      if (this.showTheory.checked && Object.hasOwn(this.theory, name)) series.push({ ys: this.theory[name], colour, dashed: true });
    }
    if (series.some(({ dashed }) => dashed)) series.push({ ys: [], colour: MUTED, dashed: true, label: "theory" });
    return series;
  }

  phaseChart(earlier) {
    const [across, up] = new Set([...this.plotted(), ...this.curves].map(({ name }) => name));
    const path = (xs, ys, style) => ({ xs, ys, colour: PALETTE[0], isPath: true, ...style });
    const withBoth = earlier.filter((run) => run.has(across) && run.has(up));
    const series = [...withBoth.map((run) => path(run.get(across), run.get(up), { faint: true })), path(this.history.get(across), this.history.get(up))];
    const [xs, ys] = [this.theory[across], this.theory[up]];
    if (this.showTheory.checked && xs && ys) series.push(path(xs, ys, { dashed: true, label: "theory" }));
    const xRange = valueRange(series.map(({ xs }) => ({ ys: xs })), Infinity);
    return { series, xRange, xLabel: words(across), yLabel: words(up) };
  }

  /** The charts, one above the other, and then any histogram that is given. */
  paint(context, width, height, charts = this.charts(), histogram = null) {
    const each = height / (charts.length + (histogram ? 1 : 0));
    context.save();
    for (const chart of charts) {
      paintChart(context, width, each, chart);
      context.translate(0, each);
    }
    if (histogram) paintHistogram(context, width, each, histogram);
    context.restore();
  }

  draw() {
    const charts = this.charts();
    this.plots[0].style.setProperty("--charts", charts.length);
    this.plots[1].hidden = !this.histogram;
    repaint(this.canvas, (...where) => this.paint(...where, charts));
    if (this.histogram) repaint(this.bars, (...where) => paintHistogram(...where, this.histogram));
    const plotted = this.plotted().map(({ name }) => name);
    this.metrics.forEach(({ name }, index) => {
      setText(this.values[index], figure(this.history.get(name)?.at(-1)));
      this.buttons[index].ariaPressed = String(plotted.includes(name));
    });
  }
}

function ticksOf(run) {
  const [values = []] = run.values();
  return values.length - 1;
}
