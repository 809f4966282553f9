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
    this.chips.forEach((chip, index) => {
      if (chip.look !== looks[index]) chip.firstChild.replaceWith(this.world.swatch((chip.look = looks[index])));
    });
  }
}

class Inspector {
  constructor(send, world) {
    Object.assign(this, { send, world });
    this.element = el("section.inspector", { hidden: true, "aria-label": "Agent" });
  }

  show(agent) {
    this.element.hidden = !agent;
    // Built once for each agent, so that its buttons stay under the pointer while it moves and its links change.
    const identity = agent && JSON.stringify([agent.title, agent.fields.map(([name]) => name)]);
    if (agent && identity !== this.identity) this.build(agent);
    this.identity = identity;
    if (!agent) return;
    const { fields, linked, labels, degree, spot, partners } = agent;
    fields.forEach(([, text], index) => setText(this.values[index], text));
    const rows = linked.slice(0, labels.length);
    const neighbours = { count: degree, labels, targets: rows.map((row) => ({ row })), looks: rows.map((row) => this.world.looks[row]) };
    this.neighbours.show(spot ? null : neighbours); // the cells next to a mover's are nothing to it
    this.partners.show(partners && { ...partners, targets: partners.ids.map((turtle) => ({ turtle })) });
  }

  build({ title, fields, buttons }) {
    this.values = fields.map(() => el("td"));
    this.neighbours = new AgentList("neighbour", this.send, this.world);
    this.partners = new AgentList("link", this.send, this.world);
    this.element.replaceChildren(
      el("header", {}, el("h3", {}, title), button("×", () => this.send("select", { row: null }), { "aria-label": "Close" })),
      el("table", {}, fields.map(([name], index) => el("tr", {}, el("th", {}, name), this.values[index]))),
      this.partners.element,
      this.neighbours.element,
      el(".line", {}, buttons.map((name) =>
        button(words(name[0].toUpperCase() + name.slice(1)), () => this.send("press", { button: name })))),
    );
  }
}
