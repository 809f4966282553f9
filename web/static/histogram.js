// Bars for how many agents have each value of a field. web/drawing/histograms.py counts them.

function paintHistogram(context, width, height, { name, names, counts, low = -0.5, width: step = 1, whole, leftOut }) {
  const edges = counts.map((_, bar) => low + bar * step);
  const { x, y } = paintChart(context, width, height, {
    series: [{ xs: edges, ys: counts, isCloud: true }],
    xRange: [low, low + Math.max(1, counts.length) * step],
    xLabel: words(name) + (leftOut ? ` (and ${leftOut} that aren't finite)` : ""),
    xNames: names,
    wholeX: whole,
    wholeY: true,
    leastLeft: LEFT_OF_STACKED_CHARTS,
  });
  const gap = names ? (x(1) - x(0)) / 6 : 0.5;
  context.fillStyle = "#52606D";
  counts.forEach((count, bar) => {
    const tall = count ? Math.max(1, y(0) - y(count)) : 0; // so that a single agent still shows
    context.fillRect(x(edges[bar]) + gap, y(0) - tall, x(edges[bar] + step) - x(edges[bar]) - 2 * gap, tall);
  });
}
