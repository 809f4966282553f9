// The card for the agent that was clicked.

/** An agent's neighbours or partners, each as a button that selects it. */
class AgentList {
  constructor(noun, send, world) {
    Object.assign(this, { noun, send, world, element: el(".linked") });
  }

  /** `targets` has what `select` takes for each of the `labels`. With no list at all, this is hidden. */
  show(list) {
    this.element.hidden = !list;
    if (!list) return;
    const { count, labels, targets, looks } = list;
    const identity = JSON.stringify([count, labels, targets]);
    if (identity !== this.identity) {
      this.identity = identity;
      this.chips = labels.map((label, index) => button([el("i"), label], () => this.send("select", targets[index])));
      this.element.replaceChildren(
        el("h4", {}, `${count} ${this.noun}${count === 1 ? "" : "s"}`),
        el(".neighbours", {}, this.chips, count > labels.length && "…"));
    }
    const { palette, shapes } = this.world.about;
    this.chips.forEach((chip, index) => {
      const colour = palette[looks[index]];
      if (chip.colour === colour) return;
      chip.colour = colour;
      chip.firstChild.replaceWith(swatch(colour, shapes[CIRCLE]));
    });
  }
}

/** A field's value, which turns into an editor when it is clicked. */
class FieldRow {
  constructor({ name, editable, options }, onEdit) {
    Object.assign(this, { name, options, onEdit });
    this.value = editable ? button("", () => this.edit(), { className: "value", "aria-label": `Edit ${name}` }) : el("span");
    const isYesOrNo = options?.join() === "true,false"; // which NetLogo names with a question mark
    this.element = el("tr", {}, el("th", {}, isYesOrNo ? `${name}?` : name), el("td", {}, this.value));
  }

  show(text) {
    setText(this.value, text);
    this.value.ariaDescription = text;
  }

  /** Leaving the text as it is changes nothing, since what is shown may be rounded. */
  edit() {
    const shown = this.value.textContent;
    const editor = fieldEditor(`New ${this.name}`, this.options, shown);
    const finish = (isMeant) => {
      const hasFocus = editor.matches(":focus");
      editor.onblur = editor.onchange = null;
      if (isMeant && editor.value !== shown) this.onEdit(editor.value);
      editor.replaceWith(this.value);
      if (hasFocus) this.value.focus();
    };
    editor.onblur = () => finish(true);
    if (this.options) editor.onchange = () => finish(true);
    editor.onkeydown = (event) => {
      if (event.key !== "Enter" && event.key !== "Escape") return;
      event.preventDefault(); // or Enter would go on to press the value's button
      finish(event.key === "Enter");
    };
    this.value.replaceWith(editor);
    editor.focus();
    editor.select?.();
    this.abandon = () => editor.isConnected && finish(false);
  }
}

class Inspector {
  constructor(send, world) {
    Object.assign(this, { send, world, rows: [] });
    this.element = el("section.inspector", { hidden: true, "aria-label": "Agent" });
  }

  show(agent) {
    const fields = agent ? [...agent.fields, ...(agent.cellFields ?? [])] : [];
    // Built once for each agent, so that its buttons stay under the pointer while it moves and its links change.
    const identity = agent && JSON.stringify([agent.title, fields.map(({ text, ...field }) => field)]);
    if (identity !== this.identity) {
      for (const row of this.rows) row.abandon?.(); // or what was typed for one agent would go to the next
      if (agent) this.build(agent);
    }
    this.identity = identity;
    this.element.hidden = !agent;
    if (!agent) return;
    const { linked, labels, degree, partners } = agent;
    fields.forEach(({ text }, index) => this.rows[index].show(text));
    const rows = linked.slice(0, labels?.length);
    const looks = rows.map((row) => this.world.parts.looks[row]);
    this.neighbours.show(labels && { count: degree, labels, targets: rows.map((row) => ({ row })), looks });
    this.partners.show(partners && { ...partners, targets: partners.ids.map((turtle) => ({ turtle })) });
  }

  build({ title, fields, cellFields = [], buttons }) {
    const rowsFor = (some, ofCell) => some.map((field) => new FieldRow(field, (text) => this.send("edit", { field: field.name, text, of_cell: ofCell })));
    const table = (rows) => el("table", {}, rows.map(({ element }) => element));
    const [own, ofCell] = [rowsFor(fields, false), rowsFor(cellFields, true)];
    this.rows = [...own, ...ofCell];
    this.neighbours = new AgentList("neighbour", this.send, this.world);
    this.partners = new AgentList("link", this.send, this.world);
    const hadFocus = this.element.matches(":focus-within");
    this.element.replaceChildren(
      el("header", {}, el("h3", {}, title), button("×", () => this.send("select", { row: null }), { "aria-label": "Close" })),
      table(own),
      ...(ofCell.length ? [el("h4.of-cell", {}, "its cell"), table(ofCell)] : []),
      this.partners.element,
      this.neighbours.element,
      el(".line", {}, buttons.map((name) => button(sentence(name), () => this.send("press", { button: name })))),
    );
    if (hadFocus) this.world.canvas.focus(); // so that the keyboard can go on from there
  }
}
