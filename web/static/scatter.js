// A panel for each range, with a dot for each run and a line through their means.

const SCATTER_BINS = 10;
const PANEL_SHAPE = 1.4; // the width over the height that is aimed at

/** From 0 to 1. The multiples of the golden ratio spread evenly, and keep step with no design. */
function goldenShare(number) {
  return (number * 0.6180339887) % 1;
}

/** `points` have a `run` and its `value`, and a `share` of them get dots. Returns the spots that can be pointed at. */
function paintScatter(context, width, height, { axes, label, points, share }) {
  const columns = Math.min(axes.length, Math.max(1, Math.round(Math.sqrt((axes.length * width) / height / PANEL_SHAPE))));
  const [panelWidth, panelHeight] = [width / columns, height / Math.ceil(axes.length / columns)];
  return axes.flatMap((axis, index) => {
    const [left, top] = [(index % columns) * panelWidth, Math.floor(index / columns) * panelHeight];
    const placed = points.map((point) => ({ ...point, place: axis.placeOf(point.run.values[index]) }));
    const bins = scatterBins(placed);
    const dots = placed.filter(({ run }) => goldenShare(run.number) < share);
    // Dots that share a place would hide one another, so they are spread across it.
    const spread = axis.levels ? 0.5 : 0;
    const xs = dots.map(({ place, run }) => place + spread * (goldenShare(run.number) / share - 0.5));
    const meanOf = (part) => bins.map((bin) => bin.reduce((sum, point) => sum + point[part], 0) / bin.length);
    context.save();
    context.translate(left, top);
    const { x, y } = paintChart(context, panelWidth, panelHeight, {
      xRange: axis.ends, xLabel: axis.label, yLabel: index % columns ? null : cutToFit(context, label, panelHeight - 30),
      ...(axis.levels ? { xNames: axis.levels.map(String) } : { xTicks: axis.ticks(Math.max(2, panelWidth / 80)) }),
      series: [
        { isCloud: true, xs, ys: [], runs: dots.map(({ value }) => [value]), colour: PALETTE[0] },
        { xs: meanOf("place"), ys: meanOf("value"), lows: [], colour: PALETTE[1] },
      ],
    });
    context.restore();
    return dots.map(({ run, value }, i) => ({ x: left + x(xs[i]), y: top + y(value), run }));
  });
}

/** The points at each place if there are few places, and otherwise in tenths. */
function scatterBins(points) {
  const sorted = points.toSorted((a, b) => a.place - b.place);
  const hasFewPlaces = new Set(sorted.map(({ place }) => place)).size <= SCATTER_BINS + 2;
  const bins = new Map();
  let bin;
  sorted.forEach((point, rank) => {
    if (point.place !== sorted[rank - 1]?.place) bin = hasFewPlaces ? rank : Math.floor((SCATTER_BINS * rank) / sorted.length);
    if (!bins.has(bin)) bins.set(bin, []);
    bins.get(bin).push(point);
  });
  return [...bins.values()];
}
