// The page: its tabs put together, and the messages to and from the session in Python.

// After any of these, the notices about what came before no longer hold.
const FRESH_STARTS = ["setup", "set", "upload", "sweep", "choose", "open", "edit", "paint", "press", "save"];

class Page {
  constructor(widget, host) {
    this.wholeWindow = widget.get("whole_window");
    this.notices = el(".notices");
    this.send = (kind, content = {}, buffers = []) => {
      if (FRESH_STARTS.includes(kind)) this.notices.replaceChildren();
      widget.send({ kind, ...content }, undefined, buffers);
    };
    this.explore = new ExploreTab(this.send, (text) => this.notice({ text, error: true }));
    this.experiment = new ExperimentTab(this.send);
    this.code = new CodeTab();
    this.tabs = { Explore: this.explore.element, Experiment: this.experiment.element, Code: this.code.element };
    this.problem = el(".edit-problem", { role: "alert", hidden: true });
    this.root = el(".allerta", {}, this.header(), this.problem, Object.values(this.tabs), this.notices);
    this.root.classList.toggle("whole-window", this.wholeWindow);
    host.append(this.root);
    this.showTab("Explore");
    this.resizing = new ResizeObserver(() => (this.explore.redraw(), this.experiment.draw()));
    for (const canvas of this.root.querySelectorAll("canvas")) this.resizing.observe(canvas);
  }

  header() {
    this.chooser = el("select", { "aria-label": "Model", onchange: () => this.send("choose", { name: this.chooser.value }) });
    this.tabButtons = Object.keys(this.tabs).map((name) => button(name, () => this.showTab(name), { role: "tab" }));
    const copy = button([el("span.if-wide", {}, "Copy "), "link"], () => this.copyLink(), { hidden: !this.wholeWindow, "aria-label": "Copy link" });
    return el("header.top", {}, el("h1", {}, "Allerta"), this.chooser, el("nav", { role: "tablist" }, this.tabButtons), el(".spacer"), copy);
  }

  async copyLink() {
    const link = new URL(`?${this.link}`, location.href);
    const copied = await navigator.clipboard?.writeText(link.href).then(() => true, () => false);
    const upload = link.searchParams.get("page.upload");
    const said = [
      copied ? "Copied a link to this model, its settings and its seed." : link.href,
      upload && `A link can't hold ${upload}. Send that file too; the link asks for it.`,
    ];
    this.notice({ text: said.filter(Boolean).join("\n") });
  }

  showTab(shown) {
    Object.entries(this.tabs).forEach(([name, tab], index) => {
      tab.hidden = name !== shown;
      this.tabButtons[index].ariaSelected = String(name === shown);
    });
    if (shown === "Code" || this.shownTab === "Code") this.send("source", { is_shown: shown === "Code" });
    this.shownTab = shown;
  }

  // Each method below handles the session's message of that name.

  model(model) {
    this.chooser.replaceChildren(...model.offered.map((name) => option(name)));
    this.chooser.value = model.name;
    if (this.wholeWindow) document.title = `${model.name} · Allerta`;
    if (model.reloaded) for (const error of this.notices.querySelectorAll(".bad")) error.remove();
    this.explore.build(model);
    this.experiment.build(model);
  }

  values(settings) {
    this.explore.showSettings(settings);
    this.experiment.showSettings(settings);
    this.link = settings.link;
    // Browsers refuse to have the address changed at every move of a slider.
    clearTimeout(this.linking);
    if (this.wholeWindow) this.linking = setTimeout(() => history.replaceState(history.state, "", `?${settings.link}`), 150);
  }

  geometry(shape, buffers) {
    this.explore.world.setGeometry(shape, buffers);
  }

  run(run) {
    this.explore.startRun(run);
  }

  frame(frame, buffers) {
    this.explore.addFrame(frame, buffers);
  }

  busy(busy) {
    this.explore.showBusy(busy);
  }

  slow({ text }) {
    this.explore.showSlow(text);
  }

  edit({ problem }) {
    this.problem.hidden = !problem;
    this.problem.replaceChildren(el("b", {}, "The edit doesn't work, so the page keeps the model from before it."), el("pre", {}, problem ?? ""));
  }

  source(source) {
    this.code.show(source);
  }

  notice({ text, error }) {
    if ([...this.notices.children].some((shown) => shown.firstChild.textContent === text)) return;
    const box = el(error ? ".notice.bad" : ".notice", { role: error ? "alert" : "status" },
      el("span", {}, text), button("×", () => box.remove(), { "aria-label": "Dismiss" }));
    this.notices.replaceChildren(...[...this.notices.children].slice(-3), box);
  }

  sweep(sweep) {
    this.experiment.show(sweep);
  }

  opened() {
    this.showTab("Explore");
  }

  download({ name }, buffers) {
    download(name, buffers[0] ?? "");
  }
}

function render({ model: widget, el: host }) {
  const page = new Page(widget, host);
  const receive = (message, buffers = []) => {
    try {
      page[message.kind](message, buffers);
    } catch (error) {
      reportError(error); // the widget's own code would swallow it
    }
  };
  widget.on("msg:custom", receive);
  page.busy({ text: "Starting" });
  page.send("hello", { query: page.wholeWindow ? location.search : "" });
  page.explore.sendSpeed();
  return () => {
    widget.off("msg:custom", receive);
    page.resizing.disconnect();
    clearTimeout(page.linking);
  };
}

export default { render };
