// Movers, as arrowheads over the cells.

const MOST_MOVERS_OUTLINED = 2000; // an outline costs more than the arrowhead does

/** It reaches `radius` from its place. A heading is in degrees, with 0 up and 90 to the right. */
function paintArrowhead(context, x, y, heading, radius) {
  const angle = (heading * Math.PI) / 180;
  const [across, down] = [radius * Math.sin(angle), -radius * Math.cos(angle)];
  const corner = (ahead, right) => context.lineTo(x + ahead * across - right * down, y + ahead * down + right * across);
  context.beginPath();
  corner(1, 0);
  corner(-0.8, 0.62);
  corner(-0.4, 0);
  corner(-0.8, -0.62);
  context.closePath();
  context.fill();
}

/** Those of one frame. In the page's world a cell's centre is half a cell past its x and y. */
class Movers {
  constructor({ movers, moverLooks, moverIds }, cells) {
    this.places = typed(Float32Array, movers); // x, y and heading of each
    this.looks = typed(Uint8Array, moverLooks);
    this.ids = typed(Uint32Array, moverIds);
    this.spacing = Math.sqrt(cells / this.ids.length); // if they were spread evenly
  }

  /** In pixels. An arrowhead is about a cell long; less in a crowd, but never too small to see. */
  radius(scale) {
    const least = this.ids.length > 3000 ? 3 : 5;
    return Math.min(16, Math.max(least, Math.min(0.65, 0.4 * this.spacing) * scale));
  }

  /** The `unique_id` of the mover nearest to a click, if any is near. */
  idAt(x, y, scale) {
    let [nearest, shortest] = [null, (this.radius(scale) + 4) / scale];
    this.ids.forEach((id, n) => {
      const gap = Math.hypot(this.places[3 * n] + 0.5 - x, this.places[3 * n + 1] + 0.5 - y);
      if (gap < shortest) [nearest, shortest] = [id, gap];
    });
    return nearest;
  }

  paint(context, legend, width, height, [scale, dx, dy]) {
    const { places, looks } = this;
    const radius = this.radius(scale);
    // A pale edge parts those who overlap, and shows one on a cell of its own colour.
    const outlined = looks.length <= MOST_MOVERS_OUTLINED;
    Object.assign(context, { strokeStyle: "rgba(255, 255, 255, 0.8)", lineWidth: Math.min(1, radius / 10) });
    for (let look = legend.length - 1; look >= 0; look--) { // so that the earliest label is on top
      context.fillStyle = legend[look][1];
      for (let n = 0; n < looks.length; n++) {
        if (looks[n] !== look) continue;
        const [x, y] = [(places[3 * n] + 0.5) * scale + dx, (places[3 * n + 1] + 0.5) * scale + dy];
        if (x < -radius || x > width + radius || y < -radius || y > height + radius) continue;
        paintArrowhead(context, x, y, places[3 * n + 2], radius);
        if (outlined) context.stroke();
      }
    }
  }
}
