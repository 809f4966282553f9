// Sobol indices as bars. Each share is an estimate followed by the ends of its interval.

function paintIndices(context, width, height, { shares, chance, label }) {
  context.save();
  Object.assign(context, { font: `12px ${FONT}`, textBaseline: "middle" });
  const rows = [
    ...shares.map(({ name, first, total }) => ({ name: words(name), bars: [[first, PALETTE[0]], [total, PALETTE[1]]] })),
    { name: "(chance)", bars: [[chance, "#999999"]] },
  ];
  const nameRoom = Math.min(0.42 * width, Math.max(...rows.map(({ name }) => context.measureText(name).width)));
  const [left, right] = [nameRoom + 10, width - 14];
  const series = [{ label: "alone (first order)", colour: PALETTE[0] }, { label: "with the others (total)", colour: PALETTE[1] }];
  const top = paintLegend(context, left, width, { series }) + 10;
  const rowHeight = Math.min(90, (height - 42 - top) / rows.length);
  const bottom = top + rows.length * rowHeight;
  const x = (share) => left + share * (right - left);

  context.textAlign = "center";
  for (const tick of niceTicks(0, 1, 5)) {
    context.fillStyle = tick === 0 ? "#9AA5B1" : "#E8EBEF";
    context.fillRect(Math.round(x(tick)), top, 1, bottom - top);
    context.fillStyle = MUTED;
    context.fillText(tick, x(tick), bottom + 12);
  }
  context.fillStyle = INK;
  context.fillText(cutToFit(context, `share of the variance of ${label}`, width), width / 2, bottom + 32);
  context.textAlign = "right";
  const thickness = 0.34 * rowHeight;
  rows.forEach(({ name, bars }, row) => {
    const middle = top + (row + 0.5) * rowHeight;
    context.fillText(cutToFit(context, name, nameRoom), left - 8, middle);
    bars.forEach(([[share, low, high], colour], place) => {
      const y = middle + (place - (bars.length - 1) / 2) * thickness;
      context.fillStyle = colour;
      context.fillRect(left, y - thickness / 2, x(share) - left, thickness - 1);
      context.fillStyle = INK;
      context.fillRect(x(low), y - 1, x(high) - x(low), 1.2);
      for (const end of [low, high]) context.fillRect(x(end) - 0.6, y - 3.5, 1.2, 6);
    });
  });
  context.restore();
}
