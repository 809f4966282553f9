// The Explore tab: the controls, the world, and the results of one run.

const SPEEDS = [1, 2, 5, 10, 20, 30, 60, 200, 1000, null]; // ticks a second; null is flat out
const NUMBERS_EVERY_MS = 100;

class ExploreTab {
  constructor(send, complain) {
    Object.assign(this, { send, complain, undrawn: 0, going: false, slow: null, canGo: false });
    const select = (who) => send("select", who);
    this.world = new World(select);
    this.keys = new WorldKeys(this.world, select);
    this.inspector = new Inspector(send, this.world);
    this.brush = new Brush(send, this.world);
    this.looks = new LookMenus(send);
    this.controls = new Controls(send, complain);
    this.monitors = new Monitors();
    this.element = el(".explore", {}, this.controlsCard(), this.stage(), this.resultsCard());
  }

  controlsCard() {
    const { send } = this;
    this.setup = button("Setup", () => (this.setGoing(false), send("setup")));
    this.step = button("Step", () => (this.setGoing(false), send("step")));
    this.go = button("Go", () => {
      this.setGoing(!this.going && !this.slow);
      send(this.going ? "go" : "pause");
    }, { className: "main-action" });
    this.speedText = el("span");
    this.speed = el("input", { type: "range", min: 0, max: SPEEDS.length - 1, value: 3, "aria-label": "Speed", oninput: () => this.sendSpeed() });
    this.modelButtons = el(".line.model-buttons", { hidden: true });
    return el("section.card.controls", {},
      el(".line.transport", {}, this.setup, this.step, this.go),
      el(".line.speed", {}, "speed", this.speed, this.speedText), this.modelButtons, this.controls.element);
  }

  stage() {
    const { world, looks, brush } = this;
    this.tick = el("output", { "aria-label": "tick", "aria-live": "off" });
    this.reason = el("span.reason", { role: "status" });
    this.busyText = el("span");
    this.busyBar = el("progress");
    this.busyBox = el(".busy", { role: "status" }, this.busyText, this.busyBar);
    world.surface.append(this.inspector.element, this.busyBox);
    const clock = el(".line.clock", {}, el("span", {}, "tick ", this.tick), this.reason);
    const tools = el(".line.tools", {}, looks.rows.colour, looks.more, brush.toggle);
    return el("section.card.stage", {}, el(".line.toolbar", {}, clock, tools, world.zoomButtons()), brush.element, world.element);
  }

  resultsCard() {
    const { monitors } = this;
    const saver = (label, ending, title) => button(label, () => this.send("save", { ending }), { title });
    const share = menu("Share",
      saver("GIF", "gif", "The run so far, as an animation"),
      saver("Video", "mp4", "The run so far, as an MP4 file"),
      saver("Web page", "html", "One file that replays the run with no server"));
    share.classList.add("upward");
    monitors.options.append(this.looks.rows.histogram);
    monitors.actions.append(saver("Run CSV", "csv", "The metrics at every tick"), button("Picture", () => this.downloadPicture()), share);
    this.about = el("details.about", { open: true });
    return el("section.card.results", {}, monitors.tiles, monitors.plots, monitors.options, monitors.actions, this.about);
  }

  sendSpeed() {
    const speed = SPEEDS[this.speed.value];
    setText(this.speedText, speed ? `${speed} ticks/s` : "flat out");
    this.send("speed", { ticks_a_second: speed });
  }

  build(model) {
    this.name = model.name;
    this.controls.build(model);
    this.monitors.build(model);
    this.modelButtons.hidden = !model.buttons.length;
    this.modelButtons.replaceChildren(...model.buttons.map(([name, title]) =>
      button(sentence(name), () => this.send("press", { button: name, on_model: true }), { title })));
    this.about.hidden = !model.about.length;
    this.about.replaceChildren(el("summary", {}, "What it is, and what to try"), ...aboutBlocks(model.about));
    if (model.reloaded) return;
    // If this model's setup fails, the last one's run mustn't pass for it.
    this.world.clear();
    this.inspector.show(null);
    for (const part of [this.tick, this.reason]) setText(part, "");
    this.canGo = false;
    this.setGoing(false);
    this.monitors.draw();
  }

  showSettings(settings) {
    this.controls.show(settings);
    this.looks.show(settings.choices);
    this.setup.classList.toggle("wanted", settings.waiting.length > 0);
  }

  setGoing(going) {
    this.going = going;
    setText(this.go, going || this.slow ? "Pause" : "Go");
    this.step.disabled = !this.canGo;
    this.go.disabled = !this.canGo && !this.slow;
  }

  startRun(run) {
    this.canGo = true;
    this.setGoing(run.going);
    this.coloursSeen = new Set();
    this.world.startRun();
    this.monitors.startRun(run);
  }

  addFrame(frame, buffers) {
    const waiting = [...buffers];
    const news = Object.fromEntries(frame.parts.map(([name, bytes]) => [name, bytes ? waiting.shift() : NO_BYTES]));
    this.world.setPicture(frame.picture, news);
    this.checkColours(frame.picture.legend);
    this.world.agent = frame.agent;
    this.monitors.add(frame);
    if ("offers" in frame) {
      this.looks.offer(frame.offers);
      this.brush.offer(frame.offers?.brushes ?? []);
    }
    this.latest = frame;
    if (!this.undrawn++) requestAnimationFrame(() => this.drawLatest());
  }

  /** Only the browser knows all the names of colours, and a canvas passes over a wrong one in silence. */
  checkColours(legend) {
    for (const { label, colour } of legend.filter((entry) => !this.coloursSeen.has(entry.colour))) {
      this.coloursSeen.add(colour);
      if (!CSS.supports("color", colour)) this.complain(`The legend's '${label}' has the unknown colour '${colour}'.`);
    }
  }

  drawLatest() {
    // Answered first, so that the next frame is made while this one is drawn.
    this.send("drawn", { frames: this.undrawn });
    this.undrawn = 0;
    if (!this.world.about) return; // another run has begun since
    const { picture, reason, byHand, agent } = this.latest;
    this.world.draw(); // before any text changes, or reading its size would lay the page out twice
    this.canGo = !reason;
    this.setGoing(this.going && !reason);
    setText(this.tick, String(picture.tick));
    setText(this.reason, [reason && `stopped: ${words(reason)}`, byHand && "changed by hand"].filter(Boolean).join(", "));
    this.inspector.show(agent);
    // Nobody can read numbers at the world's pace, and they cost as much to draw as it does.
    if (this.going) this.numbersDue ??= setTimeout(() => this.showNumbers(), NUMBERS_EVERY_MS);
    else this.showNumbers();
  }

  showNumbers() {
    clearTimeout(this.numbersDue);
    this.numbersDue = null;
    this.monitors.draw();
    this.world.showCounts();
  }

  redraw() {
    this.world.redraw();
    this.monitors.draw();
  }

  showBusy(busy = this.busy) {
    this.busy = busy;
    const { text, share } = busy;
    this.busyBox.hidden = !text && !this.slow;
    setText(this.busyText, this.slow && share === undefined ? `${this.slow} is taking long. Pause stops it.` : `${text}…`);
    if (share === undefined) this.busyBar.removeAttribute("value");
    else this.busyBar.value = share;
  }

  /** `doing` says what has been going on for long, or is null once that has ended. */
  showSlow(doing) {
    this.slow = doing;
    this.setGoing(this.going);
    this.showBusy();
  }

  downloadPicture() {
    const { world, monitors } = this;
    if (!world.about) return;
    downloadPicture(`${this.name}.png`, 1080, 560, (context) => {
      world.paintWhole(context, 560, 560);
      const charts = monitors.charts();
      const height = charts.length > 1 || monitors.histogram ? 530 : 400;
      context.translate(580, (560 - height) / 2);
      monitors.paint(context, 490, height, charts, monitors.histogram);
    });
  }
}
