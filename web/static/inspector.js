// The card for the agent that was clicked.

class Inspector {
  constructor(send, world) {
    Object.assign(this, { send, world });
    this.element = el("section.inspector", { hidden: true, "aria-label": "Agent" });
  }

  show(agent) {
    this.element.hidden = !agent;
    // Built once for each agent, so that its buttons stay put under the pointer during a run.
    const identity = agent && JSON.stringify([agent.row, agent.title, agent.linked]);
    if (agent && identity !== this.identity) this.build(agent);
    this.identity = identity;
    agent?.fields.forEach(([, text], index) => setText(this.values[index], text));
    agent?.labels.forEach((_, index) => {
      const look = this.world.looks[agent.linked[index]];
      const chip = this.neighbours[index];
      if (chip.look !== look) chip.firstChild.replaceWith(this.world.swatch((chip.look = look)));
    });
  }

  build({ title, fields, linked, labels, degree, buttons }) {
    this.values = fields.map(() => el("td"));
    this.neighbours = labels.map((label, index) =>
      button([el("i"), label], () => this.send("select", { row: linked[index] })));
    this.element.replaceChildren(
      el("header", {}, el("h3", {}, title), button("×", () => this.send("select", { row: null }), { "aria-label": "Close" })),
      el("table", {}, fields.map(([name], index) => el("tr", {}, el("th", {}, name), this.values[index]))),
      el("h4", {}, `${degree} ${degree === 1 ? "neighbour" : "neighbours"}`),
      el(".neighbours", {}, this.neighbours, degree > labels.length && "…"),
      el(".line", {}, buttons.map((name) =>
        button(words(name[0].toUpperCase() + name.slice(1)), () => this.send("press", { button: name })))),
    );
  }
}
