// Text on agents. One that would overlap another is left out, until the view is zoomed in.

const LABEL_HEIGHT = 12;
const LABEL_GRAIN = 4; // in pixels; the room that labels take is noted in columns this wide

function paintLabels(context, world, width, height, [scale, dx, dy]) {
  const { labels = [], labelSpots } = world.parts;
  if (!labels.length) return;
  context.save();
  Object.assign(context, { font: `11px ${FONT}`, textAlign: "center", textBaseline: "middle", lineJoin: "round" });
  Object.assign(context, { fillStyle: INK, strokeStyle: "rgba(255, 255, 255, 0.9)", lineWidth: 3 });
  const write = (text, x, y) => (context.strokeText(text, x, y), context.fillText(text, x, y));
  const claim = roomKeeper(width, height);
  const widths = new Map();
  let areSomeLeftOut = false;
  labels.forEach((text, n) => {
    const [worldX, worldY] = world.spot(labelSpots[3 * n], labelSpots[3 * n + 1], labelSpots[3 * n + 2]);
    const isOnItsCell = world.gridWidth && !world.turtles.ids.length;
    const [x, y] = [worldX * scale + dx, worldY * scale + dy - (isOnItsCell ? 0 : LABEL_HEIGHT)];
    if (x < 0 || x >= width || y < -LABEL_HEIGHT || y >= height) return;
    if (!widths.has(text)) widths.set(text, context.measureText(text).width);
    const top = Math.max(y, LABEL_HEIGHT / 2);
    if (claim(x, top, widths.get(text) + 2)) write(text, x, top);
    else areSomeLeftOut = true;
  });
  context.restore();
  return areSomeLeftOut;
}

/** Gives a function that takes the room around a place, if that is free. */
function roomKeeper(width, height) {
  const columns = Math.ceil(width / LABEL_GRAIN);
  const taken = new Uint8Array(columns * Math.ceil(height / LABEL_GRAIN));
  const grains = (middle, length) => [Math.max(0, Math.round((middle - length / 2) / LABEL_GRAIN)), Math.round((middle + length / 2) / LABEL_GRAIN)];
  return (x, y, length) => {
    const [[left, right], [top, bottom]] = [grains(x, length), grains(y, LABEL_HEIGHT)];
    const lines = [];
    for (let line = top; line < bottom; line++) lines.push(taken.subarray(line * columns + left, line * columns + Math.min(right, columns)));
    if (lines.some((line) => line.includes(1))) return false;
    for (const line of lines) line.fill(1);
    return true;
  };
}
