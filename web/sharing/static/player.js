// The controls of a replay: play and pause, a slider for the tick, and the speed.

const REPLAY_SPEEDS = [0.25, 0.5, 1, 2, 4, 8];

class Player {
  /** `show` gets the place of a picture among the `ticks`. */
  constructor(ticks, fps, show) {
    Object.assign(this, { ticks, fps, show, last: ticks.length - 1, place: 0, nextFrame: null });
    this.toggle = button("Play", () => (this.nextFrame ? this.pause() : this.play()), { className: "main-action", disabled: !this.last });
    this.slider = el("input", { type: "range", min: 0, max: this.last, value: 0, "aria-label": "Go to a tick" });
    this.slider.oninput = () => (this.pause(), this.goTo(Number(this.slider.value)));
    this.speed = el("select", { "aria-label": "Speed" }, REPLAY_SPEEDS.map((speed) => option(speed, `${speed}×`)));
    this.speed.value = 1;
    this.element = el(".line.player", {}, this.toggle, this.slider, this.speed);
  }

  play() {
    if (this.place === this.last) this.goTo(0);
    let [reached, then] = [this.place, null];
    const advance = (now) => {
      // No time passes for a tab that was hidden.
      reached += (Math.min(now - (then ?? now), 250) / 1000) * this.fps * this.speed.value;
      then = now;
      const place = Math.min(this.last, Math.floor(reached));
      if (place !== this.place) this.goTo(place);
      if (place === this.last) this.pause();
      else this.nextFrame = requestAnimationFrame(advance);
    };
    this.nextFrame = requestAnimationFrame(advance);
    setText(this.toggle, "Pause");
  }

  pause() {
    cancelAnimationFrame(this.nextFrame);
    this.nextFrame = null;
    setText(this.toggle, "Play");
  }

  goTo(place) {
    this.slider.value = this.place = place;
    this.slider.ariaValueText = `tick ${this.ticks[place]}`;
    this.show(place);
  }
}
