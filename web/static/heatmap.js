// A metric over two variables, as colours: cells for a grid, and dots for samples.

// From viridis, whose lightness rises evenly, and which colour-blind readers can follow.
const HEAT_COLOURS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];

function heatColour(share) {
  const along = share * (HEAT_COLOURS.length - 1);
  const below = Math.min(Math.floor(along), HEAT_COLOURS.length - 2);
  const channels = HEAT_COLOURS[below].map((from, i) => Math.round(from + (along - below) * (HEAT_COLOURS[below + 1][i] - from)));
  return `rgb(${channels})`;
}

/**
 * `map` has two `axes`, the `label` of the colours, and `settings`, each with `values`, perhaps a `mean`,
 * and the run that is `typical` of it. Returns the spots that can be pointed at.
 */
function paintHeatMap(context, width, height, { axes: [across, up], label, settings }) {
  context.save();
  Object.assign(context, { font: `12px ${FONT}`, textBaseline: "middle" });
  const [xTicks, yTicks] = [across.ticks(Math.max(2, width / 90)), up.ticks(Math.max(3, height / 70))];
  const widest = (ticks) => Math.max(0, ...ticks.map(([, text]) => context.measureText(text).width));
  const [left, right, top] = [32 + Math.min(widest(yTicks), width / 4), width - 14, 54];
  // Numbers can be thinned out, but every name is needed, so names that don't fit are turned upright.
  const isUpright = !across.areNumbers && widest(xTicks) + 6 > (right - left) / xTicks.length;
  const tickRoom = isUpright ? Math.min(widest(xTicks), height / 4) : 14;
  const bottom = height - 30 - tickRoom;
  const scale = ({ ends: [low, high] }, from, to) => (place) => from + ((place - low) / (high - low)) * (to - from);
  const [x, y] = [scale(across, left, right), scale(up, bottom, top)];

  const paintUpright = (text, atX, atY) => {
    context.save();
    context.translate(atX, atY);
    context.rotate(-Math.PI / 2);
    context.fillText(text, 0, 0);
    context.restore();
  };
  Object.assign(context, { fillStyle: MUTED, textAlign: "right" });
  for (const [place, text] of ticksThatFit(yTicks, y, 14)) context.fillText(cutToFit(context, text, width / 4), left - 6, y(place));
  context.textAlign = isUpright ? "right" : "center";
  for (const [place, text] of ticksThatFit(xTicks, x, isUpright ? 13 : widest(xTicks) + 6)) {
    if (isUpright) paintUpright(cutToFit(context, text, tickRoom), x(place), bottom + 6);
    else context.fillText(text, x(place), bottom + 13);
  }
  Object.assign(context, { fillStyle: INK, textAlign: "center", strokeStyle: "#D9DEE5" });
  context.fillText(across.label, (left + right) / 2, height - 10);
  paintUpright(up.label, 9, (top + bottom) / 2);
  context.strokeRect(left, top, right - left, bottom - top);

  const shareOf = paintHeatScale(context, left, right, label, settings.map(({ mean }) => mean).filter(Number.isFinite));
  const cell = across.levels && up.levels && { width: x(1) - x(0), height: y(0) - y(1) };
  if (cell) for (const [column] of xTicks) for (const [row] of yTicks) paintEmptyCell(context, { x: x(column), y: y(row), ...cell });
  const radius = Math.max(2, Math.min(6, 0.2 * Math.sqrt(((right - left) * (bottom - top)) / settings.length)));
  const spots = settings.map((setting) => {
    const spot = { x: x(across.placeOf(setting.values[0])), y: y(up.placeOf(setting.values[1])), ...cell, run: setting.typical, setting };
    const share = Number.isFinite(setting.mean) ? shareOf(setting.mean) : null;
    if (!cell) paintHeatDot(context, spot, radius, share);
    else if (share !== null) paintHeatCell(context, spot, figure(Number(setting.mean.toPrecision(3))), share);
    return spot;
  });
  context.restore();
  return spots;
}

/** Every second or third tick, and so on, if they would be closer than `room`. */
function ticksThatFit(ticks, pixelOf, room) {
  const gaps = ticks.slice(1).map(([place], i) => Math.abs(pixelOf(place) - pixelOf(ticks[i][0])));
  const stride = Math.max(1, Math.ceil(room / Math.min(...gaps)));
  return ticks.filter((_, i) => i % stride === 0);
}

/** Returns the function that says how far along the scale a value is. */
function paintHeatScale(context, left, right, label, values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const shareOf = (value) => (high > low ? (value - low) / (high - low) : 0.5);
  context.fillText(label, (left + right) / 2, 9);
  if (!values.length) return shareOf;
  const length = Math.min(320, right - left - 20);
  const start = (left + right - length) / 2;
  const gradient = context.createLinearGradient(start, 0, start + length, 0);
  HEAT_COLOURS.forEach((colour, i) => gradient.addColorStop(i / (HEAT_COLOURS.length - 1), `rgb(${colour})`));
  context.fillStyle = gradient;
  context.fillRect(start, 19, length, 10);
  context.fillStyle = MUTED;
  for (const tick of high > low ? niceTicks(low, high, 5) : [low]) {
    context.fillRect(start + shareOf(tick) * length - 0.5, 29, 1, 4);
    context.fillText(high > low ? tick : figure(tick), start + shareOf(tick) * length, 41);
  }
  return shareOf;
}

/** No colour of the scale is white, and none is crossed out. */
function paintEmptyCell(context, { x, y, width, height }) {
  const box = [x - width / 2, y - height / 2, width, height];
  const reach = Math.min(6, width / 3, height / 3);
  context.strokeStyle = "#D9DEE5";
  context.strokeRect(...box);
  context.strokeStyle = "#9AA5B1";
  context.beginPath();
  for (const side of [-reach, reach]) {
    context.moveTo(x - reach, y + side);
    context.lineTo(x + reach, y - side);
  }
  context.stroke();
}

function paintHeatCell(context, { x, y, width, height }, text, share) {
  context.fillStyle = heatColour(share);
  context.fillRect(x - width / 2, y - height / 2, width, height);
  context.fillStyle = share > 0.55 ? INK : "white";
  if (height > 16 && width > Math.max(40, context.measureText(text).width + 4)) context.fillText(text, x, y);
}

/** One with no value is a hollow ring. */
function paintHeatDot(context, { x, y }, radius, share) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  if (share === null) {
    context.strokeStyle = MUTED;
    context.stroke();
  } else {
    context.fillStyle = heatColour(share);
    context.fill();
  }
}
