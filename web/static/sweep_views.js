// What an experiment has found so far about one metric, as pictures and as a table.

const MOST_RUN_DOTS = 2000; // in a chart
const MOST_RUNS_LISTED = 200;

class SweepViews {
  /** `sweep` is the latest report, `runs` are all that have finished, and `metric` has its `index`. */
  constructor(sweep, runs, metric) {
    Object.assign(this, { sweep, runs, metric });
    this.names = sweep.variables.map(({ name }) => words(name));
    this.label = metric.help && metric.help.length <= 40 ? metric.help : words(metric.name);
    this.indices = sweep.indices[metric.index];
    this.settings = this.bySetting();
  }

  /** A run's final value, or NaN if it has none that is a number. */
  valueOf(run) {
    const value = run.finals?.[this.metric.index];
    return ["number", "boolean"].includes(typeof value) ? Number(value) : NaN;
  }

  /** Each has its `values`, its `points`, their `mean`, and the `typical` run, which is the nearest to that. */
  bySetting() {
    const settings = new Map();
    for (const run of this.runs) {
      const key = JSON.stringify(run.values);
      if (!settings.has(key)) settings.set(key, { values: run.values, points: [], typical: run });
      if (!Number.isNaN(this.valueOf(run))) settings.get(key).points.push({ run, value: this.valueOf(run) });
    }
    for (const setting of settings.values()) {
      if (!setting.points.length) continue;
      setting.mean = setting.points.reduce((sum, { value }) => sum + value, 0) / setting.points.length;
      const distance = ({ value }) => Math.abs(value - setting.mean);
      setting.typical = setting.points.reduce((best, point) => (distance(point) < distance(best) ? point : best)).run;
    }
    for (const [values, low, high] of this.sweep.intervals[this.metric.index] ?? []) {
      Object.assign(settings.get(JSON.stringify(values)) ?? {}, { low, high });
    }
    return [...settings.values()];
  }

  /** Each has a `name`, a `note`, and `paint`, which gives the spots that can be pointed at. */
  pictures() {
    const { method, variables } = this.sweep;
    const { label, settings } = this;
    const axes = variables.map(sweepAxis);
    const pictures = [];
    if (method === "sensitivity") {
      pictures.push({
        name: "Indices", note: "The lines are 95% intervals. The shares hold only for these ranges.",
        paint: (...canvas) => this.paintShares(...canvas),
      });
    }
    if (method === "grid") {
      pictures.push({
        name: "Curves", note: "Means and 95% intervals of the value at the end of each run. The small dots are runs: click one to open it.",
        paint: (...canvas) => this.paintCurves(...canvas),
      });
    } else {
      const points = settings.flatMap((setting) => setting.points);
      const share = Math.min(1, MOST_RUN_DOTS / points.length);
      const which = share < 1 ? `a run, of which about ${MOST_RUN_DOTS.toLocaleString("en")} are shown` : "a run";
      pictures.push({
        name: "Scatter", panels: axes.length, note: `Each small dot is the value at the end of ${which}: click one to open it. The large dots are the means of all runs.`,
        paint: (...canvas) => paintScatter(...canvas, { axes, label, points, share }),
      });
    }
    if (axes.length === 2) {
      const [mark, lacking] = axes.every(({ levels }) => levels) ? ["cell", "crossed"] : ["dot", "hollow"];
      pictures.push({
        name: method === "grid" ? "Heat map" : "Map",
        note: `The colour is the mean of a ${mark}'s runs, and a ${lacking} ${mark} has no value. A click opens the run that is nearest to the mean.`,
        paint: (...canvas) => paintHeatMap(...canvas, { ...this.acrossFirst(axes), label }),
      });
    }
    return pictures;
  }

  /** The variable with the most numbers goes across. */
  across() {
    const numbers = this.sweep.variables.map(({ levels }) => levels.filter((value) => typeof value === "number").length);
    return numbers.lastIndexOf(Math.max(...numbers));
  }

  /** So that a heat map has the same variable across as the curves have. */
  acrossFirst(axes) {
    if (this.sweep.method !== "grid" || this.across() === 0) return { axes, settings: this.settings };
    const settings = this.settings.map((setting) => ({ ...setting, values: setting.values.toReversed() }));
    return { axes: axes.toReversed(), settings };
  }

  /** Each value of the other variables gets a curve. */
  paintCurves(context, width, height) {
    const across = this.across();
    const levels = this.sweep.variables[across]?.levels ?? ["all runs"];
    const xNames = levels.some((level) => typeof level === "number") ? null : levels.map(String);
    const others = (values) => values.filter((_, index) => index !== across);
    const placeOf = ({ values }) => (xNames ? Math.max(0, xNames.indexOf(String(values[across]))) : values[across]);
    const measured = this.settings.filter(({ points }) => points.length);
    const dotsOf = ({ points }) => points.slice(0, Math.min(100, MOST_RUN_DOTS / measured.length));
    const curves = new Map(measured.map(({ values }) => [others(values).join(", "), []]));
    for (const setting of measured.toSorted((a, b) => placeOf(a) - placeOf(b))) curves.get(others(setting.values).join(", ")).push(setting);
    const series = [...curves].map(([label, settings], index) => {
      const [ys, lows, highs] = ["mean", "low", "high"].map((part) => settings.map((setting) => setting[part]));
      const runs = settings.map((setting) => dotsOf(setting).map(({ value }) => value));
      return { label, xs: settings.map(placeOf), ys, lows, highs, runs, colour: PALETTE[index % PALETTE.length] };
    });
    const [low, high] = xNames ? [0, xNames.length - 1] : [Math.min(...levels), Math.max(...levels)];
    const margin = xNames ? 0.5 : 0.04 * (high - low) || 1;
    const { x, y } = paintChart(context, width, height, {
      series, xNames, xRange: [low - margin, high + margin], xLabel: this.names[across] ?? "",
      yLabel: this.label, legendTitle: others(this.names).join(", "),
    });
    return measured.flatMap((setting) => [
      { x: x(placeOf(setting)), y: y(setting.mean), run: setting.typical, setting },
      ...dotsOf(setting).map(({ run, value }, place, dots) => ({ x: x(placeOf(setting)) + runShift(place, dots.length), y: y(value), run })),
    ]);
  }

  paintShares(context, width, height) {
    if (this.indices?.shares) paintIndices(context, width, height, { ...this.indices, label: words(this.metric.name) });
    else paintPlaceholder(context, width, height, this.indices ? "This metric has no indices." : "The indices need all the runs.");
    return [];
  }

  /** The lines that say which run a spot opens. */
  describe({ run, setting }) {
    const metric = words(this.metric.name);
    const lines = [`Run ${run.number}, seed ${run.seed}`, ...run.values.map((value, index) => `${this.names[index]} ${figure(value)}`)];
    lines.push(run.finals ? `${metric} ${figure(run.finals[this.metric.index])}` : "failed");
    if (setting?.points.length > 1) lines.push(`nearest to the mean of ${setting.points.length} runs, ${figure(setting.mean)}`);
    return lines;
  }

  /** It has `titles`, `rows` of `cells` and perhaps the `run` that each opens, and a `note`. */
  table() {
    const short = (value) => (typeof value !== "number" ? "" : Math.abs(value) < 10 ? value.toFixed(3) : figure(value));
    if (this.sweep.method === "grid") {
      return {
        titles: ["open", ...this.names, "runs", "mean", "95% from", "to"],
        rows: this.settings.map(({ values, points, mean, low, high, typical }) => (
          { run: typical, cells: [...values.map(figure), String(points.length), ...[mean, low, high].map(short)] })),
        note: "A row's button opens the run that is nearest to its mean.",
      };
    }
    if (this.sweep.method === "samples") {
      const outcome = (run) => (!run.finals ? "failed" : figure(run.finals[this.metric.index]));
      return {
        titles: ["open", ...this.names, words(this.metric.name)],
        rows: this.runs.slice(0, MOST_RUNS_LISTED).map((run) => ({ run, cells: [...run.values.map(figure), outcome(run)] })),
        note: this.runs.length > MOST_RUNS_LISTED ? `These are the first ${MOST_RUNS_LISTED} runs. The CSV has all.` : "",
      };
    }
    if (!this.indices?.shares) return { titles: [], rows: [], note: "" };
    const withInterval = ([share, low, high]) => `${short(share)}\n${short(low)} to ${short(high)}`;
    const rows = this.indices.shares.map(({ name, first, total }) => ({ cells: [words(name), withInterval(first), withInterval(total)] }));
    return {
      titles: ["", "first order", "total"],
      rows: [...rows, { cells: ["(chance)", "", withInterval(this.indices.chance)] }],
      note: "Shares of the variance, with 95% intervals. First order is what a parameter explains alone, and total adds what it does "
        + "with the others. Chance is what would still vary if you knew them all.",
    };
  }
}

function paintPlaceholder(context, width, height, text) {
  Object.assign(context, { font: `14px ${FONT}`, fillStyle: MUTED, textAlign: "center" });
  context.fillText(text, width / 2, height / 2, width);
}
