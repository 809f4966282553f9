// The Experiment tab: a form, and its results as they fill in. Any run can be opened in Explore.

const RUN_REACH = 12; // pixels from a dot within which it is pointed at
const OUTDATED = "These results are from before the last edit.";

class ExperimentTab {
  constructor(send) {
    this.open = (number) => send("open", { run: number });
    this.start = button("", () => send("sweep", this.form.typed()), { className: "main-action" });
    this.form = new ExperimentForm((action) => setText(this.start, action));
    this.cancel = button("Cancel", () => send("cancel"));
    this.progress = el("progress", { value: 0, "aria-label": "Runs done" });
    this.status = el("p.sweep-status", { role: "status" });
    this.metric = el("select", { "aria-label": "Metric", onchange: () => this.showResults() });
    this.switches = el(".line.switches");
    this.experimentFile = button("Experiment file", () => send("download", { what: "experiment" }));
    this.downloads = [
      button("Results CSV", () => send("download", { what: "results" })),
      this.experimentFile,
      button("Picture", () => this.downloadPicture()),
    ];
    this.canvas = el("canvas", {
      role: "img", "aria-label": "Results of the experiment",
      onpointermove: (event) => this.pointAt(this.spotAt(event)),
      onpointerleave: () => this.pointAt(null),
      onclick: (event) => this.openSpot(this.spotAt(event)),
    });
    this.marker = el(".run-marker", { hidden: true });
    this.tip = el(".run-tip", { role: "tooltip", hidden: true });
    this.plot = el(".plot", {}, this.canvas, this.marker, this.tip);
    this.warnings = el(".sweep-warnings", { role: "status" });
    this.caption = el("p.note");
    this.table = el("table");
    this.tableNote = el("p.note");
    const number = el("input", { type: "text", inputMode: "numeric", "aria-label": "Number of a run" });
    const onsubmit = (event) => (event.preventDefault(), this.open(Number(number.value)));
    this.opener = el("form.line.opener", { onsubmit }, "run", number, el("button", {}, "Open in Explore"));
    this.element = el(".experiment", {},
      el("section.card.design", {}, this.form.element, el(".line", {}, this.start, this.cancel), this.progress, this.status),
      el("section.card.means", {}, el(".line", {}, this.metric, this.switches, el(".spacer"), el(".line", {}, this.downloads)), this.warnings, this.plot, this.caption),
      el("section.card.figures", {}, this.opener, this.table, this.tableNote));
    this.spots = [];
  }

  /** Results outlast an edit, with the metrics of the model that gave them. */
  build(model) {
    this.model = model;
    this.form.build(model);
    if (model.reloaded && this.sweep) {
      this.isOutdated = true;
      this.showResults();
    } else {
      if (!model.reloaded) this.metrics = null;
      this.show(null);
    }
  }

  beginResults() {
    const chosen = this.metrics?.[this.metric.value]?.name;
    Object.assign(this, { metrics: this.model.metrics, isOutdated: false });
    this.metric.replaceChildren(...this.metrics.map(({ name }, index) => option(index, words(name))));
    this.metric.value = Math.max(0, this.metrics.findIndex(({ name }) => name === chosen));
  }

  showSettings(settings) {
    this.form.showSettings(settings);
  }

  show(sweep) {
    if (sweep?.method !== this.sweep?.method) this.wantedPicture = null;
    if (!sweep || sweep.number !== this.sweep?.number) this.beginResults();
    this.sweep = sweep;
    this.runs = sweep?.first ? this.runs.concat(sweep.finished) : (sweep?.finished ?? []);
    const running = sweep?.state === "running";
    this.start.disabled = running;
    this.cancel.disabled = !running;
    for (const each of this.downloads) each.disabled = !sweep?.done;
    this.opener.hidden = !sweep?.done;
    this.progress.value = sweep ? sweep.done / sweep.runs : 0;
    const counted = sweep && `${sweep.done} of ${sweep.runs} runs` + (sweep.failed ? `, ${sweep.failed} failed` : "");
    const ending = { done: "Done: ", cancelled: "Cancelled after ", failed: "Stopped after " }[sweep?.state] ?? "";
    setText(this.status, !sweep ? "" : running && !sweep.done ? "Starting the workers…" : ending + counted);
    this.showResults();
  }

  showResults() {
    const index = Number(this.metric.value);
    const metric = { index, name: "", help: "", ...this.metrics[index] };
    this.views = this.sweep && new SweepViews(this.sweep, this.runs, metric);
    const command = this.sweep?.method === "sensitivity" ? `sensitivity FILE --metric ${metric.name}` : "sweep FILE";
    this.experimentFile.title = `Repeat it with: allerta ${command}`;
    const said = [...(this.isOutdated ? [OUTDATED] : []), ...(this.sweep?.said ?? []), ...(this.views?.indices?.said ?? [])];
    setText(this.warnings, said.join("\n"));
    this.showTable(this.views?.table() ?? { titles: [], rows: [], note: "" });
    this.showPicture();
  }

  showPicture() {
    const pictures = this.views?.pictures() ?? [];
    this.picture = pictures.find(({ name }) => name === this.wantedPicture) ?? pictures[0];
    // The buttons are kept while runs come in, or a press could begin on one and end on its successor.
    const names = pictures.length > 1 ? pictures.map(({ name }) => name) : [];
    if (names.join("") !== this.switches.textContent) {
      this.switches.replaceChildren(...names.map((name) => button(name, () => ((this.wantedPicture = name), this.showPicture()))));
    }
    for (const each of this.switches.children) each.ariaPressed = String(each.textContent === this.picture.name);
    setText(this.caption, this.picture?.note ?? "");
    this.plot.style.setProperty("--panels", this.picture?.panels ?? 1);
    this.draw();
  }

  /** Rows that haven't changed are kept, and so is the focus that is in one. */
  showTable({ titles, rows, note }) {
    const opener = ({ number }) => el("th", {}, button(String(number), () => this.open(number), { "aria-label": `Open run ${number}` }));
    const lines = [
      el("tr", {}, titles.map((title) => el("th", {}, title))),
      ...rows.map(({ run, cells }) => el("tr", {}, run ? opener(run) : null, cells.map((cell) => el("td", {}, cell)))),
    ];
    const shown = [...this.table.children];
    lines.forEach((line, index) => {
      if (!shown[index]) this.table.append(line);
      else if (!shown[index].isEqualNode(line)) shown[index].replaceWith(line);
    });
    for (const line of shown.slice(lines.length)) line.remove();
    setText(this.tableNote, rows.length ? note : "");
  }

  draw() {
    this.spots = [];
    this.pointAt(null);
    repaint(this.canvas, (context, width, height) => {
      if (this.picture) this.spots = this.picture.paint(context, width, height);
      else paintPlaceholder(context, width, height, "Run an experiment, and its results will fill in here.");
    });
  }

  downloadPicture() {
    const height = Math.max(440, 90 * (this.picture.panels ?? 1));
    downloadPicture("sweep.png", 700, height, (context) => this.picture.paint(context, 700, height));
  }

  /** The cell that the pointer is in, or the dot that is nearest to it. */
  spotAt({ offsetX, offsetY }) {
    let [nearest, least] = [null, RUN_REACH];
    for (const spot of this.spots) {
      const [dx, dy] = [Math.abs(spot.x - offsetX), Math.abs(spot.y - offsetY)];
      if (spot.width) {
        if (dx <= spot.width / 2 && dy <= spot.height / 2) return spot;
      } else if (Math.hypot(dx, dy) < least) {
        [nearest, least] = [spot, Math.hypot(dx, dy)];
      }
    }
    return nearest;
  }

  openSpot(spot) {
    if (spot) this.open(spot.run.number);
  }

  pointAt(spot) {
    this.marker.hidden = this.tip.hidden = !spot;
    this.canvas.style.cursor = spot ? "pointer" : "";
    if (!spot) return;
    const { x, y, width = 12, height = 12 } = spot;
    Object.assign(this.marker.style, { left: `${x}px`, top: `${y}px`, width: `${width}px`, height: `${height}px`, borderRadius: spot.width ? "0" : "50%" });
    setText(this.tip, this.views.describe(spot).join("\n"));
    const beside = (at, size, room) => `${Math.max(0, at + 12 + size > room ? at - 12 - size : at + 12)}px`;
    this.tip.style.left = beside(x, this.tip.offsetWidth, this.plot.clientWidth);
    this.tip.style.top = beside(y, this.tip.offsetHeight, this.plot.clientHeight);
  }
}
