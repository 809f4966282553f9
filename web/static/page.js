// The page: its parts put together, and the messages to and from the session in Python.

const SPEEDS = [1, 2, 5, 10, 20, 30, 60, 200, 1000, null]; // ticks a second; null is flat out
const NUMBERS_EVERY_MS = 100;

class Page {
  constructor(widget, host) {
    this.wholeWindow = widget.get("whole_window");
    this.send = (kind, content = {}, buffers = []) => {
      if (["setup", "set", "upload", "sweep", "choose", "open"].includes(kind)) this.notices.replaceChildren();
      widget.send({ kind, ...content }, undefined, buffers);
    };
    this.world = new World((who) => this.send("select", who));
    this.inspector = new Inspector(this.send, this.world);
    this.controls = new Controls(this.send, (text) => this.notice({ text, error: true }));
    this.monitors = new Monitors();
    this.experiment = new ExperimentTab(this.send);
    this.notices = el(".notices");
    this.tabs = { Explore: this.exploreTab(), Experiment: this.experiment.element };
    this.root = el(".allerta", {}, this.header(), Object.values(this.tabs), this.notices);
    this.root.classList.toggle("whole-window", this.wholeWindow);
    host.append(this.root);
    this.showTab("Explore");
    this.resizing = new ResizeObserver(() => (this.world.redraw(), this.monitors.draw(), this.experiment.draw()));
    for (const { canvas } of [this.world, this.monitors, this.experiment]) this.resizing.observe(canvas);
    this.undrawn = 0;
  }

  header() {
    this.chooser = el("select", { "aria-label": "Model", onchange: () => this.send("choose", { name: this.chooser.value }) });
    this.tabButtons = Object.keys(this.tabs).map((name) => button(name, () => this.showTab(name), { role: "tab" }));
    const copy = button("Copy link", async () => {
      const copied = await navigator.clipboard?.writeText(location.href).then(() => true, () => false);
      this.notice({ text: copied ? "Copied a link to this model, its settings and its seed." : location.href });
    }, { hidden: !this.wholeWindow });
    return el("header.top", {}, el("h1", {}, "Allerta"), this.chooser, el("nav", { role: "tablist" }, this.tabButtons), el(".spacer"), copy);
  }

  exploreTab() {
    this.setup = button("Setup", () => (this.setGoing(false), this.send("setup")));
    this.step = button("Step", () => (this.setGoing(false), this.send("step")));
    this.go = button("Go", () => {
      this.setGoing(!this.going);
      this.send(this.going ? "go" : "pause");
    }, { className: "main-action" });
    const speedText = el("span");
    this.setSpeed = () => {
      const speed = SPEEDS[this.speed.value];
      setText(speedText, speed ? `${speed} ticks/s` : "flat out");
      this.send("speed", { ticks_a_second: speed });
    };
    this.speed = el("input", { type: "range", min: 0, max: SPEEDS.length - 1, value: 3, "aria-label": "Speed", oninput: this.setSpeed });
    this.tick = el("output", { "aria-label": "tick", "aria-live": "off" });
    this.reason = el("span.reason", { role: "status" });
    this.busyText = el("span");
    this.busyBar = el("progress");
    this.busyBox = el(".busy", { role: "status" }, this.busyText, this.busyBar);
    this.about = el("details.about", { open: true });
    this.world.element.append(el(".clock", {}, el("span", {}, "tick ", this.tick), this.reason), this.inspector.element, this.busyBox);
    this.monitors.actions.append(button("Run CSV", () => this.send("download", { what: "run" })), button("Picture", () => this.picture()));
    return el(".explore", {},
      el("section.card.controls", {},
        el(".line.transport", {}, this.setup, this.step, this.go),
        el(".line.speed", {}, "speed", this.speed, speedText), this.controls.element),
      el("section.card.stage", {}, this.world.element),
      el("section.card.results", {}, this.monitors.tiles, el(".plot", {}, this.monitors.canvas), this.monitors.options, this.monitors.actions, this.about));
  }

  showTab(shown) {
    Object.entries(this.tabs).forEach(([name, tab], index) => {
      tab.hidden = name !== shown;
      this.tabButtons[index].ariaSelected = String(name === shown);
    });
  }

  setGoing(going) {
    this.going = going;
    setText(this.go, going ? "Pause" : "Go");
  }

  picture() {
    downloadPicture(`${this.chooser.value}.png`, 1080, 560, (context) => {
      this.world.paintWhole(context, 560, 560);
      context.translate(580, 80);
      paintChart(context, 490, 400, this.monitors.chart());
    });
  }

  // Each method below handles the session's message of that name.

  model(model) {
    this.chooser.replaceChildren(...model.offered.map((name) => option(name)));
    this.chooser.value = model.name;
    for (const part of [this.controls, this.monitors, this.experiment]) part.build(model);
    this.about.hidden = !model.about.length;
    this.about.replaceChildren(el("summary", {}, "What it is, and what to try"), ...model.about.map((text) => el("p", {}, text)));
  }

  values(settings) {
    this.controls.show(settings);
    this.experiment.showSettings(settings);
    this.setup.classList.toggle("wanted", settings.waiting.length > 0);
    // Browsers refuse to have the address changed at every move of a slider.
    clearTimeout(this.linking);
    if (this.wholeWindow) this.linking = setTimeout(() => history.replaceState(history.state, "", `?${settings.link}`), 150);
  }

  geometry(shape, buffers) {
    this.world.setGeometry(shape, buffers);
  }

  run(run) {
    this.setGoing(false);
    this.world.startRun();
    this.monitors.startRun(run);
  }

  frame(frame, buffers) {
    this.world.setFrame(frame, buffers);
    this.monitors.add(frame);
    this.latest = frame;
    if (this.undrawn++) return;
    requestAnimationFrame(() => {
      const { first, rows, reason, byHand, agent } = this.latest;
      // Answered first, so that the next frame is made while this one is drawn.
      this.send("drawn", { frames: this.undrawn });
      this.undrawn = 0;
      this.world.draw(); // before any text changes, or reading its size would lay the page out twice
      if (reason) this.setGoing(false);
      this.go.disabled = this.step.disabled = Boolean(reason);
      setText(this.tick, String(first + rows.length - 1));
      setText(this.reason, [reason && `stopped: ${words(reason)}`, byHand && "changed by hand"].filter(Boolean).join(", "));
      this.inspector.show(this.world.looks && agent);
      // Nobody can read numbers at the world's pace, and they cost as much to draw as it does.
      if (this.going) this.numbersDue ??= setTimeout(() => this.showNumbers(), NUMBERS_EVERY_MS);
      else this.showNumbers();
    });
  }

  showNumbers() {
    clearTimeout(this.numbersDue);
    this.numbersDue = null;
    this.monitors.draw();
    this.world.showCounts();
  }

  busy({ text, share }) {
    this.busyBox.hidden = !text;
    setText(this.busyText, `${text}…`);
    if (share === undefined) this.busyBar.removeAttribute("value");
    else this.busyBar.value = share;
  }

  notice({ text, error }) {
    if ([...this.notices.children].some((shown) => shown.firstChild.textContent === text)) return;
    const box = el(error ? ".notice.bad" : ".notice", { role: error ? "alert" : "status" },
      el("span", {}, text), button("×", () => box.remove(), { "aria-label": "Dismiss" }));
    this.notices.replaceChildren(...[...this.notices.children].slice(-3), box);
  }

  sweep(sweep) {
    this.experiment.show(sweep);
    if (sweep.state !== "running") for (const text of sweep.said) this.notice({ text });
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
  const receive = (message, buffers) => page[message.kind](message, buffers);
  widget.on("msg:custom", receive);
  page.busy({ text: "Starting" });
  page.send("hello", { query: page.wholeWindow ? location.search : "" });
  page.setSpeed();
  return () => {
    widget.off("msg:custom", receive);
    page.resizing.disconnect();
    clearTimeout(page.linking);
  };
}

export default { render };
