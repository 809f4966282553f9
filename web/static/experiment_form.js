// The Experiment tab's form. It shows only what the chosen kind of experiment needs.

const RANGE_HINT = "Write a range as low:high, low:high:log or a,b,c.";
const EXPERIMENT_KINDS = {
  grid: { title: "Grid of values", action: "Run sweep", hint: "Write values as first:step:last or as a,b,c." },
  samples: { title: "Samples over ranges", action: "Run samples", hint: RANGE_HINT },
  sensitivity: { title: "Sensitivity", action: "Run analysis", hint: `${RANGE_HINT} You can choose any metric afterwards.` },
};

/** How many values a text stands for, or NaN. The server has the last word. */
function countOfValues(text) {
  const ends = text.trim().replace(/^\[\s*(.*?)\s*\]$/, (_, inside) => inside.replace(/\s+/g, ":")).split(":");
  if (ends.length === 1) return text.trim() ? text.split(",").length : NaN;
  const [first, step, last] = ends.map(parseFloat);
  const count = Math.floor((last - first) / step + 1e-9) + 1;
  return count > 0 ? count : NaN;
}

/** The range that spans a grid's values. Choices stay as they are. */
function rangeSpanning(text) {
  const stepped = text.replace(/[[\]]/g, "").trim().split(/[:\s]+/);
  const numbers = (stepped.length === 3 && !text.includes(",") ? [stepped[0], stepped[2]] : text.split(",")).map(Number);
  return numbers.some(Number.isNaN) ? text : rangeText(Math.min(...numbers), Math.max(...numbers));
}

function rangeText(low, high) {
  return `${low}:${high}` + (low > 0 && high >= 100 * low ? ":log" : "");
}

/** Rows of a parameter and its text. `label` names that text, and `suggest` gives one for a parameter. */
class VariableList {
  constructor(label, suggest, onchange) {
    Object.assign(this, { label, suggest, onchange });
    this.element = el(".variables");
  }

  /** Those of `typed` whose parameters exist. */
  build(parameters, typed) {
    this.parameters = parameters;
    this.element.replaceChildren();
    for (const [name, text] of typed) if (this.named(name)) this.addRow(name, text);
  }

  named(name) {
    return this.parameters.find((parameter) => parameter.name === name);
  }

  /** A number that the model's ticks read is the likeliest to be wanted. */
  add(inUse) {
    const taken = this.typed().map(([name]) => name);
    const free = this.parameters.filter(({ name }) => !taken.includes(name) && (inUse?.includes(name) ?? true));
    const numbers = free.filter(({ name, kind }) => kind === "slider" && name !== "step_limit");
    const parameter = numbers.find(({ live }) => live) ?? numbers[0] ?? free[0];
    if (parameter) this.addRow(parameter.name, this.suggest(parameter));
  }

  addRow(name, text) {
    const values = el("input", { type: "text", spellcheck: false, "aria-label": this.label, value: text });
    const chooser = el("select", { "aria-label": "Variable", onchange: () => (values.value = this.suggest(this.named(chooser.value))) },
      this.parameters.map((parameter) => option(parameter.name, words(parameter.name))));
    chooser.value = name;
    const row = el(".variable", {}, chooser, button("×", () => (row.remove(), this.onchange()), { "aria-label": "Remove" }), values);
    this.element.append(row);
  }

  typed() {
    return [...this.element.children].map((row) => [row.querySelector("select").value, row.querySelector("input").value]);
  }
}

class ExperimentForm {
  /** `onKind` hears the title of the button that starts the chosen kind. */
  constructor(onKind) {
    this.onKind = onKind;
    const update = () => this.update();
    const count = (label) => el("input", { type: "text", inputMode: "numeric", "aria-label": label });
    this.kind = el("select", { "aria-label": "Kind of experiment" }, Object.entries(EXPERIMENT_KINDS).map(([kind, { title }]) => option(kind, title)));
    this.vary = new VariableList("Values", (parameter) => this.suggestedValues(parameter), update);
    this.ranges = new VariableList("Range", (parameter) => this.suggestedRange(parameter), update);
    const design = el("select", { "aria-label": "design" }, option("sobol", "Sobol"), option("latin", "Latin hypercube"), option("random"));
    // Each kind has fields of its own, since a number that suits one would not suit another.
    this.fields = {
      grid: { repetitions: count("repetitions") },
      samples: { samples: count("samples"), design, repetitions: count("repetitions") },
      sensitivity: { samples: count("samples") },
    };
    this.parts = el(".parts");
    this.cost = el("p.cost");
    this.fixed = el("p.note");
    this.element = el(".parts", { oninput: update, onchange: update }, this.kind, this.parts, this.cost, this.fixed);
  }

  build({ parameters, vary, repetitions, reloaded }) {
    if (reloaded && this.vary.parameters) {
      for (const list of [this.vary, this.ranges]) list.build(parameters, list.typed());
    } else {
      const reference = vary.map(([name, text]) => [name.replaceAll("-", "_"), text]);
      this.vary.build(parameters, reference);
      this.ranges.build(parameters, reference.filter(([, text]) => countOfValues(text) > 1).map(([name, text]) => [name, rangeSpanning(text)]));
      const { grid, samples, sensitivity } = this.fields;
      grid.repetitions.value = repetitions;
      samples.repetitions.value = 1;
      samples.samples.value = 128;
      sensitivity.samples.value = 256;
      this.wantsSuggestions = true;
    }
    this.update();
  }

  /** Which parameters are in use, and what a chooser offers, is known only from the settings. */
  showSettings({ values, options, shown }) {
    Object.assign(this, { options, inUse: shown });
    setText(this.fixed, `The other parameters, and the seed ${values.seed}, are as on the Explore tab.`);
    if (!this.wantsSuggestions) return;
    this.wantsSuggestions = false;
    if (!this.vary.typed().length) this.vary.add(shown);
    for (let count = this.ranges.typed().length; count < 2; count++) this.ranges.add(shown.filter((name) => name !== "step_limit"));
    this.update();
  }

  suggestedValues({ name, kind, min, max, step }) {
    if (kind === "slider") return `${min}:${figure(step * Math.max(1, Math.round((max - min) / 5 / step)))}:${max}`;
    return kind === "switch" ? "false,true" : (this.options?.[name] ?? []).join(",");
  }

  suggestedRange(parameter) {
    return parameter.kind === "slider" ? rangeText(parameter.min, parameter.max) : this.suggestedValues(parameter);
  }

  /** What the server's `read_form` takes. */
  typed() {
    const method = this.kind.value;
    const fields = Object.entries(this.fields[method]).map(([name, field]) => [name, field.value]);
    const variables = method === "grid" ? { vary: this.vary.typed() } : { ranges: this.ranges.typed() };
    return { method, ...variables, ...Object.fromEntries(fields) };
  }

  runsNeeded() {
    const { method, vary, ranges, samples, repetitions } = this.typed();
    if (method === "grid") return vary.reduce((runs, [, text]) => runs * countOfValues(text), Number(repetitions));
    return ranges.length && samples * (method === "samples" ? repetitions : 2 * (ranges.length + 2));
  }

  update() {
    const kind = this.kind.value;
    if (kind !== this.shownKind) this.layOut(kind);
    const runs = this.runsNeeded();
    setText(this.cost, Number.isInteger(runs) && runs > 0 ? `This takes ${runs.toLocaleString("en")} run${runs === 1 ? "" : "s"}.` : "");
  }

  layOut(kind) {
    this.shownKind = kind;
    const [list, title, adding] = kind === "grid" ? [this.vary, "Vary", "Add a variable"] : [this.ranges, "Ranges", "Add a range"];
    this.parts.replaceChildren(
      el("h2", {}, title), list.element,
      el(".line", {}, button(adding, () => (list.add(this.inUse), this.update()))),
      el("p.note", {}, EXPERIMENT_KINDS[kind].hint),
      el("", {}, Object.entries(this.fields[kind]).map(([name, field]) => el("label.control", {}, el("span.name", {}, name), field))));
    this.onKind(EXPERIMENT_KINDS[kind].action);
  }
}
