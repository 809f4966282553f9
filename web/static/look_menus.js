// The menus for what to see. web/drawing/choices.py lists the choices.

class LookMenus {
  constructor(send) {
    const choose = (name, text) => send("look", { name, text });
    const chooser = (name, label) => el("select", { "aria-label": label, onchange: (event) => choose(name, event.target.value) });
    const box = (onchange) => el("input", { type: "checkbox", onchange: (event) => onchange(event.target.checked) });
    this.colour = chooser("colour", "Colour by");
    this.label = chooser("label", "Labels");
    this.histogram = chooser("histogram", "Histogram of");
    this.log = box((isOn) => choose("scale", isOn ? "log" : ""));
    this.trails = box((isOn) => choose("trails", isOn === this.offers.hasTrails ? "" : isOn ? "on" : "off"));
    this.rows = {
      colour: el("label.line.colour-by", {}, el("span", {}, "colour"), this.colour),
      log: el("label.line", {}, this.log, "Log scale"),
      trails: el("label.line", {}, this.trails, "Trails"),
      histogram: el("label.line", {}, "Histogram", this.histogram),
    };
    this.more = menu("View", el("label.line", {}, "labels", this.label), this.rows.trails, this.rows.log);
    this.choices = {};
    this.offer(null);
  }

  /** A model with no agents offers nothing. */
  offer(offers) {
    this.offers = offers;
    const { fields = [], numbers = [], name, hasLabels, canTrail } = offers ?? {};
    const options = (names) => names.map((each) => option(each, words(each)));
    this.colour.replaceChildren(option("", "as declared"), ...options(numbers));
    this.histogram.replaceChildren(option("", "none"), ...options(fields));
    const unchosen = hasLabels ? [option("", "as declared"), option("off", "none")] : [option("", "none")];
    this.label.replaceChildren(...unchosen, ...options([...new Set([name ?? "", ...fields])]));
    this.rows.colour.hidden = !numbers.length;
    this.rows.histogram.hidden = !fields.length;
    this.rows.trails.hidden = !canTrail;
    this.more.hidden = !offers;
    this.show(this.choices);
  }

  show(choices) {
    this.choices = choices;
    for (const name of ["colour", "label", "histogram"]) {
      this[name].value = choices[name];
      if (this[name].selectedIndex < 0) this[name].value = ""; // a link or an edit may name a field that isn't there
    }
    this.log.checked = choices.scale === "log";
    this.rows.log.hidden = !this.colour.value;
    this.trails.checked = choices.trails ? choices.trails === "on" : Boolean(this.offers?.hasTrails);
  }
}
