// A recorded run, in the page's own world and monitors.

class Replay {
  constructor(film, root) {
    Object.assign(this, { film, world: new World(), monitors: new Monitors(), partsShown: {}, rowsShown: 0 });
    this.player = new Player(film.pictures.map(({ about }) => about.tick), film.fps, (place) => this.show(place));
    root.replaceChildren(this.header(), el("main.explore", {}, this.stage(), this.results()));
    this.world.setGeometry(film.geometry.shape, film.geometry.buffers);
    this.monitors.build(film);
    this.monitors.startRun(film);
    this.monitors.keep.parentElement.hidden = true; // there are no earlier runs
    this.monitors.add({ first: 0, rows: [], curves: film.curves, picture: {} });
    this.player.goTo(0);
    const resizing = new ResizeObserver(() => (this.world.redraw(), this.monitors.draw()));
    for (const canvas of root.querySelectorAll("canvas")) resizing.observe(canvas);
  }

  header() {
    const { name, seed, by_hand: byHand } = this.film;
    return el("header.top", {},
      el("h1", {}, name), el("span.seed", {}, `seed ${seed}`), byHand && el("span.by-hand", {}, "changed by hand"),
      el(".spacer"), el("span.note.if-wide", {}, "A run recorded with Allerta"));
  }

  stage() {
    const { film: { stride }, world, player } = this;
    this.tick = el("output", { "aria-label": "tick", "aria-live": "off" });
    this.reason = el("span.reason", { role: "status" });
    const clock = el(".line.clock", {}, el("span", {}, "tick ", this.tick), this.reason);
    const thinned = stride > 1 && el("p.note.thinned", {}, `The world is shown at one tick in ${stride}. The charts have every tick.`);
    return el("section.card.stage", {}, el(".line.toolbar", {}, clock, world.zoomButtons()), world.element, player.element, thinned);
  }

  results() {
    const { film: { about, settings, by_hand: byHand }, monitors } = this;
    const rows = Object.entries(settings).map(([name, value]) => el("tr", {}, el("th", { scope: "row" }, words(name)), el("td", {}, value)));
    const warning = byHand && el("p.note", {}, "These are the last values. The run was changed by hand, so they and the seed won't repeat it.");
    return el("section.card.results", {}, monitors.tiles, monitors.plots, monitors.options,
      el("details.about", { open: true, hidden: !about.length }, el("summary", {}, "What it is"), aboutBlocks(about)),
      el("details.about", { open: true }, el("summary", {}, "Settings"), warning, el("table", {}, rows)));
  }

  show(place) {
    const { film, world, monitors } = this;
    const { about, parts } = film.pictures[place];
    world.setPicture(about, this.news(parts));
    world.draw();
    world.showCounts();
    const first = Math.min(this.rowsShown, about.tick + 1);
    const rows = film.rows.slice(first, about.tick + 1);
    monitors.add({ first, rows, picture: about });
    this.rowsShown = first + rows.length;
    monitors.draw();
    setText(this.tick, String(about.tick));
    setText(this.reason, film.reason && place === film.pictures.length - 1 ? `stopped: ${words(film.reason)}` : "");
  }

  /** The parts that differ from those on show, as a frame has them. */
  news(parts) {
    // Back before the links first changed, they are the geometry's again.
    if (this.partsShown.links && !parts.links) {
      this.world.startRun();
      this.partsShown = {};
    }
    const gone = Object.keys(this.partsShown).filter((name) => !parts[name]).map((name) => [name, NO_BYTES]);
    const changed = Object.entries(parts).filter(([name, part]) => part !== this.partsShown[name]);
    this.partsShown = parts;
    return Object.fromEntries([...gone, ...changed]);
  }
}

const root = document.querySelector(".replay");
unpackFilm(document.getElementById("film")).then(
  (film) => new Replay(film, root),
  ({ message }) => root.replaceChildren(el("p.waiting", { role: "alert" }, `This run can't be shown: ${message}.`)),
);
