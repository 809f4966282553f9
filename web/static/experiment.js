// The Experiment tab: a form for a sweep, and its means as they fill in.

class ExperimentTab {
  constructor(send) {
    this.variables = el(".variables");
    this.repetitions = el("input", { type: "text", inputMode: "numeric", "aria-label": "repetitions" });
    this.start = button("Run sweep", () => send("sweep", this.design()), { className: "main-action" });
    this.cancel = button("Cancel", () => send("cancel"));
    this.progress = el("progress", { value: 0, "aria-label": "Runs done" });
    this.status = el("p.sweep-status", { role: "status" });
    this.fixed = el("p.note");
    this.metric = el("select", { "aria-label": "Metric", onchange: () => this.draw() });
    this.canvas = el("canvas", { role: "img", "aria-label": "Means of the sweep" });
    this.table = el("table");
    this.downloads = [
      button("Results CSV", () => send("download", { what: "results" })),
      button("Experiment file", () => send("download", { what: "experiment" }), { title: "Repeat it with: allerta sweep FILE" }),
      button("Picture", () => downloadPicture("sweep.png", 700, 440, (context) => paintChart(context, 700, 440, this.chart()))),
    ];
    this.element = el(".experiment", {},
      el("section.card.design", {},
        el("h2", {}, "Vary"), this.variables,
        el(".line", {}, button("Add a variable", () => this.addVariable())),
        el("p.note", {}, "Write values as first:step:last or as a,b,c."),
        el("label.control", {}, el("span.name", {}, "repetitions"), this.repetitions),
        this.fixed, el(".line", {}, this.start, this.cancel), this.progress, this.status),
      el("section.card.means", {},
        el(".line", {}, this.metric, el(".spacer"), this.downloads),
        el(".plot", {}, this.canvas), el("p.note", {}, "Means and 95% intervals of the value at the end of each run. The small dots are runs.")),
      el("section.card.figures", {}, this.table));
  }

  build({ parameters, metrics, vary, repetitions }) {
    Object.assign(this, { parameters, metrics });
    this.variables.replaceChildren();
    for (const [name, text] of vary) this.addVariable(name.replaceAll("-", "_"), text);
    if (!vary.length) this.addVariable();
    this.repetitions.value = repetitions;
    this.metric.replaceChildren(...metrics.map(({ name }, index) => option(index, words(name))));
    this.show(null);
  }

  addVariable(name, text) {
    const taken = this.design().vary.map(([other]) => other);
    const free = this.parameters.filter((parameter) => !taken.includes(parameter.name));
    name ??= (free.find((parameter) => parameter.kind === "slider") ?? free[0])?.name;
    if (!name) return;
    const values = el("input", { type: "text", spellcheck: false, "aria-label": "Values", value: text ?? this.suggestion(name) });
    const chooser = el("select", { "aria-label": "Variable", onchange: () => (values.value = this.suggestion(chooser.value)) },
      this.parameters.map((parameter) => option(parameter.name, words(parameter.name))));
    chooser.value = name;
    const row = el(".variable", {}, chooser, button("×", () => row.remove(), { "aria-label": "Remove" }), values);
    this.variables.append(row);
  }

  suggestion(name) {
    const { kind, min, max, step } = this.parameters.find((parameter) => parameter.name === name);
    if (kind === "slider") return `${min}:${figure(step * Math.max(1, Math.round((max - min) / 5 / step)))}:${max}`;
    return kind === "switch" ? "false,true" : (this.options?.[name] ?? []).join(",");
  }

  design() {
    const vary = [...this.variables.children].map((row) => [row.querySelector("select").value, row.querySelector("input").value]);
    return { vary, repetitions: this.repetitions.value };
  }

  showSettings({ values, options }) {
    this.options = options;
    setText(this.fixed, `The other parameters, and the seed ${values.seed}, are as on the Explore tab.`);
  }

  show(sweep) {
    this.sweep = sweep;
    const running = sweep?.state === "running";
    this.start.disabled = running;
    this.cancel.disabled = !running;
    for (const each of this.downloads) each.disabled = !sweep?.done;
    this.progress.value = sweep ? sweep.done / sweep.runs : 0;
    const counted = sweep && `${sweep.done} of ${sweep.runs} runs` + (sweep.failed ? `, ${sweep.failed} failed` : "");
    const ending = { done: "Done: ", cancelled: "Cancelled after ", failed: "Stopped after " }[sweep?.state] ?? "";
    setText(this.status, !sweep ? "" : running && !sweep.done ? "Starting the workers…" : ending + counted);
    this.draw();
  }

  rows() {
    return this.sweep?.tables[this.metric.value] ?? [];
  }

  /** The variable with the most numbers goes across, and each value of the others gets a curve. */
  chart() {
    const { variables, levels } = this.sweep ?? { variables: [], levels: [] };
    const numbers = levels.map((values) => values.filter((value) => typeof value === "number").length);
    const across = numbers.lastIndexOf(Math.max(...numbers));
    const xNames = numbers[across] ? null : (levels[across] ?? ["all runs"]).map(String);
    const others = (values) => values.filter((_, index) => index !== across);
    const placeOf = ([key]) => (xNames ? Math.max(0, xNames.indexOf(String(key[across]))) : key[across]);
    const curves = new Map(this.rows().map(([key]) => [others(key).join(", "), []]));
    for (const row of this.rows().toSorted((a, b) => placeOf(a) - placeOf(b))) curves.get(others(row[0]).join(", ")).push(row);
    const series = [...curves].map(([label, rows], index) => {
      const [ys, lows, highs, runs] = [2, 3, 4, 5].map((column) => rows.map((row) => row[column]));
      return { label, xs: rows.map(placeOf), ys, lows, highs, runs, colour: PALETTE[index % PALETTE.length] };
    });
    const [low, high] = xNames ? [0, xNames.length - 1] : [Math.min(...levels[across]), Math.max(...levels[across])];
    const margin = xNames ? 0.5 : 0.04 * (high - low) || 1;
    const { name, help } = this.metrics[this.metric.value] ?? { name: "", help: "" };
    return {
      series, xNames, xRange: [low - margin, high + margin], xLabel: words(variables[across] ?? ""),
      yLabel: help && help.length <= 40 ? help : words(name), legendTitle: others(variables).map(words).join(", "),
    };
  }

  draw() {
    if (!this.metrics) return;
    repaint(this.canvas, (context, width, height) => {
      if (this.sweep) return paintChart(context, width, height, this.chart());
      Object.assign(context, { font: `14px ${FONT}`, fillStyle: MUTED, textAlign: "center" });
      context.fillText("Run a sweep, and its means will fill in here.", width / 2, height / 2);
    });
    const line = (tag, cells) => el("tr", {}, cells.map((cell) => el(tag, {}, cell)));
    const short = (value) => (typeof value !== "number" ? value : Math.abs(value) < 10 ? value.toFixed(3) : figure(value));
    this.table.replaceChildren(
      line("th", [...(this.sweep?.variables ?? []).map(words), "runs", "mean", "95% from", "to"]),
      ...this.rows().map(([key, count, mean, low, high]) =>
        line("td", [...key.map(figure), figure(count), short(mean), ...[low, high].map((end) => (typeof end === "number" ? short(end) : ""))])),
    );
  }
}
