// Choosing agents, and zooming, by keyboard.

const KEY_HELP = "The arrow keys choose an agent, and with Shift a cell. Plus and minus zoom, and Escape lets go.";
const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const ZOOM_KEYS = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 };

class WorldKeys {
  constructor(world, onPick) {
    Object.assign(this, { world, onPick, asked: null });
    Object.assign(world.canvas, { tabIndex: 0, role: "application", ariaDescription: KEY_HELP });
    world.canvas.onkeydown = (event) => {
      const isTheBrowsers = event.ctrlKey || event.metaKey || event.altKey;
      if (!isTheBrowsers && this.handle(event)) event.preventDefault();
    };
  }

  handle({ key, shiftKey }) {
    if (key in ZOOM_KEYS) this.world.viewport.zoom(ZOOM_KEYS[key]);
    else if (key === "Escape") this.choose({ who: { row: null } });
    else if (key in DIRECTIONS) this.choose(this.next(DIRECTIONS[key], shiftKey));
    else if (key === "Enter" && !this.world.agent) this.choose(this.next(null, shiftKey));
    else return false;
    return true;
  }

  choose(candidate) {
    if (!candidate) return;
    this.asked = { ...candidate, at: performance.now() };
    if (candidate.place) this.world.viewport.reveal(candidate.place);
    this.onPick(candidate.who);
  }

  /** The nearest agent in a direction. With none chosen yet, it is the nearest to the middle. */
  next(direction, wantsCell) {
    const { world } = this;
    // Keys can come faster than the session answers.
    const isAwaited = this.asked && performance.now() - this.asked.at < 300;
    const from = isAwaited ? this.asked.place : world.marked()[0];
    const [x, y] = from ?? [world.viewport.x, world.viewport.y];
    let [best, least] = [null, Infinity];
    for (const candidate of this.candidates(wantsCell)) {
      const [across, down] = [candidate.place[0] - x, candidate.place[1] - y];
      let cost = Math.hypot(across, down);
      if (from) {
        const ahead = across * direction[0] + down * direction[1];
        const aside = Math.abs(across * direction[1] - down * direction[0]);
        cost = ahead > 1e-4 ? ahead + 2 * aside : Infinity;
      }
      if (cost < least) [best, least] = [candidate, cost];
    }
    return best;
  }

  *candidates(wantsCell) {
    const { world, world: { turtles } } = this;
    if (turtles.ids.length && !wantsCell) {
      for (let n = 0; n < turtles.ids.length; n++) yield { who: { turtle: turtles.ids[n] }, place: turtles.place(n) };
    } else {
      for (let row = 0; row < world.size; row++) yield { who: { row }, place: [...world.place(row)] };
    }
  }
}
