// Turtles over their cells, and the trails behind them.

const LEAST_CELL_FOR_SHAPES = 8; // in pixels; on smaller cells, a plain turtle fills its cell
const MOST_DRAWN_EXACTLY = 400; // more turtles are stamped

/** Those of one picture. web/drawing/camera.py says what its parts hold. */
class Turtles {
  constructor(world) {
    const { turtles = [], turtleLooks, turtleShapes, turtleIds = [] } = world.parts;
    Object.assign(this, { world, numbers: turtles, looks: turtleLooks, shapes: turtleShapes, ids: turtleIds });
    this.spacing = Math.sqrt(world.size / this.ids.length); // if they were spread evenly
  }

  place(n) {
    return this.world.spot(this.numbers[5 * n], this.numbers[5 * n + 1], this.numbers[5 * n + 2]);
  }

  isMover(n) {
    return this.world.about.shapes[this.shapes[n]].moves;
  }

  /** In pixels. A mover is about a cell long; less in a crowd, but never too small to see. */
  radius(n, scale) {
    const size = this.numbers[5 * n + 4];
    if (!this.isMover(n)) return 0.46 * size * scale * this.world.roomOn(this.numbers[5 * n]);
    const least = this.ids.length > 3000 ? 3 : 5;
    return size * Math.min(16, Math.max(least, Math.min(0.65, 0.4 * this.spacing) * scale));
  }

  fillCells(scale) {
    return this.world.gridWidth && scale < LEAST_CELL_FOR_SHAPES;
  }

  /** The `unique_id` of the turtle that a click is on, or nearly on. */
  idAt(x, y, scale) {
    let [nearest, shortest] = [null, Infinity];
    this.ids.forEach((id, n) => {
      const [tx, ty] = this.place(n);
      const gap = Math.hypot(tx - x, ty - y) * scale;
      const reach = this.radius(n, scale) + (this.isMover(n) ? 4 : 1);
      if (gap <= Math.min(shortest, reach)) [nearest, shortest] = [id, gap];
    });
    return nearest;
  }

  paintOnCells(pixels, colours, scale) {
    if (!this.fillCells(scale)) return;
    for (let n = 0; n < this.ids.length; n++) if (!this.isMover(n)) pixels[this.numbers[5 * n]] = colours[this.looks[n]];
  }

  paint(stamper, width, height, [scale, dx, dy]) {
    const onlyMovers = this.fillCells(scale);
    const how = this.ids.length > MOST_DRAWN_EXACTLY ? "stamp" : "draw";
    for (let n = 0; n < this.ids.length; n++) {
      if (onlyMovers && !this.isMover(n)) continue;
      const [place, radius] = [this.place(n), this.radius(n, scale)];
      const [x, y] = [place[0] * scale + dx, place[1] * scale + dy];
      if (x < -radius || x > width + radius || y < -radius || y > height + radius || !radius) continue;
      stamper[how](this.looks[n], this.shapes[n], x, y, radius, this.numbers[5 * n + 3]);
    }
  }
}

/** A stretch has its turtle's colour, and fades with age. */
function paintTrails(pen, { trails, trailLooks = [], trailFreshness }, palette) {
  const { context, transform: [scale] } = pen;
  context.lineWidth = Math.min(2, Math.max(1, 0.12 * scale));
  trailLooks.forEach((look, n) => {
    if (look !== trailLooks[n - 1]) context.strokeStyle = palette[look];
    context.globalAlpha = (0.7 * trailFreshness[n]) / 255;
    pen.line([trails[4 * n], trails[4 * n + 1]], [trails[4 * n + 2], trails[4 * n + 3]]);
  });
  context.globalAlpha = 1;
}
