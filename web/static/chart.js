// Curves on a canvas, for a run's history and for a sweep's means.

// Okabe and Ito's colours, which stay distinct for colour-blind readers.
const PALETTE = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333"];

function niceTicks(low, high, count, whole) {
  const rough = Math.max((high - low) / count, whole ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const ticks = [];
  for (let n = Math.ceil(low / step - 1e-9); n * step <= high + step * 1e-9 && ticks.length < 30; n++) {
    ticks.push(Number((n * step).toPrecision(12)));
  }
  return ticks;
}

function valueRange(series, lastX) {
  let [low, high] = [0, -Infinity];
  for (const { xs, ys, lows, highs, runs } of series) {
    for (const values of [ys, lows ?? [], highs ?? [], runs?.flat() ?? []]) {
      for (let i = 0; i < values.length && (xs || i <= lastX); i++) {
        if (typeof values[i] !== "number") continue;
        low = Math.min(low, values[i]);
        high = Math.max(high, values[i]);
      }
    }
  }
  return [low, high > low ? high : low + 1];
}

/**
 * `chart` has `series`, `xRange`, `xLabel`, and perhaps `yLabel`, `legendTitle`, `wholeX`, `wholeY`, `leastLeft`,
 * `xNames`, and `xTicks`, which are pairs of a place and its text.
 * A series has `ys` and `colour`, and perhaps `xs`, `lows`, `highs`, `runs`, `label`, `faint`, `dashed`,
 * `isPath`, which says that `xs` can turn back, and `isCloud`, which says that only its `runs` are drawn.
 * Returns the functions `x` and `y`, which give the pixel of a value.
 */
function paintChart(context, width, height, chart) {
  context.save();
  context.font = `12px ${FONT}`;
  context.textBaseline = "middle";
  const [xLow, xHigh] = chart.xRange;
  const [yLow, highest] = valueRange(chart.series, xHigh);
  const yTicks = niceTicks(yLow, highest, Math.max(3, height / 55), chart.wholeY);
  if (yTicks.at(-1) < highest && yTicks.length > 1) yTicks.push(Number((yTicks.at(-1) + yTicks[1] - yTicks[0]).toPrecision(12)));
  const yHigh = Math.max(highest, yTicks.at(-1));
  const widest = Math.max(...yTicks.map((tick) => context.measureText(tick).width));
  const left = Math.max(chart.leastLeft ?? 0, 14 + widest + (chart.yLabel ? 22 : 0));
  const top = paintLegend(context, left, width, chart) + 14;
  const [right, bottom] = [width - 18, height - (chart.xLabel ? 42 : 26)];
  const x = (value) => left + ((value - xLow) / (xHigh - xLow)) * (right - left);
  const y = (value) => bottom - ((value - yLow) / (yHigh - yLow)) * (bottom - top);

  context.textAlign = "right";
  for (const tick of yTicks) {
    context.fillStyle = tick === 0 ? "#9AA5B1" : "#E8EBEF";
    context.fillRect(left, Math.round(y(tick)), right - left, 1);
    context.fillStyle = MUTED;
    context.fillText(tick, left - 7, y(tick));
  }
  context.textAlign = "center";
  const xTicks = chart.xTicks
    ?? chart.xNames?.map((name, index) => [index, cutToFit(context, name, x(1) - x(0) - 4)])
    ?? niceTicks(xLow, xHigh, Math.max(2, width / 80), chart.wholeX).map((tick) => [tick, tick]);
  for (const [place, text] of xTicks) context.fillText(text, x(place), bottom + 14);
  context.fillStyle = INK;
  context.fillText(chart.xLabel, (left + right) / 2, height - 10);
  if (chart.yLabel) {
    context.save();
    context.translate(9, (top + bottom) / 2);
    context.rotate(-Math.PI / 2);
    context.fillText(chart.yLabel, 0, 0);
    context.restore();
  }
  for (const series of chart.series) {
    context.strokeStyle = context.fillStyle = series.colour;
    context.globalAlpha = series.faint ? 0.25 : 1;
    if (!chart.xNames && !series.isCloud) paintCurve(context, series, x, y, xHigh, right - left);
    if (series.runs) paintRuns(context, series, x, y);
    if (series.lows) paintIntervals(context, series, x, y);
  }
  context.restore();
  return { x, y };
}

function cutToFit(context, text, room) {
  let shown = text;
  for (let kept = text.length - 1; kept > 0 && context.measureText(shown).width > room; kept--) shown = `${text.slice(0, kept)}…`;
  return shown;
}

/** Returns the height that it took. */
function paintLegend(context, left, width, chart) {
  let [x, y] = [left, 10];
  context.textAlign = "left";
  const entries = chart.series.filter((series) => series.label).slice(0, 24);
  for (const entry of chart.legendTitle ? [{ label: chart.legendTitle }, ...entries] : entries) {
    const indent = entry.colour ? 22 : 0;
    const size = indent + context.measureText(entry.label).width;
    if (x > left && x + size > width) [x, y] = [left, y + 17];
    context.fillStyle = entry.colour ?? "transparent";
    for (const [from, length] of entry.dashed ? [[0, 6], [10, 6]] : [[0, 16]]) context.fillRect(x + from, y - 1, length, 3);
    context.fillStyle = entry.colour ? INK : MUTED;
    context.fillText(entry.label, x + indent, y);
    x += size + 14;
  }
  return entries.length ? y + 6 : 0;
}

function paintCurve(context, { xs, ys, faint, dashed, isPath }, x, y, lastX, pixels) {
  const count = xs ? ys.length : Math.min(ys.length, Math.floor(lastX) + 1);
  const stride = isPath ? 1 : Math.max(1, Math.floor(count / pixels));
  context.lineWidth = isPath ? 1 : faint ? 1.5 : 2;
  context.lineJoin = "bevel";
  context.setLineDash(dashed ? [6, 4] : []);
  context.beginPath();
  // Where many points share a pixel, their lowest and highest are drawn, so no peak is lost.
  for (let i = 0; i < count; i += stride) {
    if (xs && xs[i] === null) continue;
    const some = ys.slice(i, Math.min(i + stride, count)).filter((value) => typeof value === "number");
    const shown = some.length > 1 ? [Math.min(...some), Math.max(...some)] : some;
    for (const value of shown) context.lineTo(x(xs ? xs[i] : i), y(value));
  }
  context.stroke();
  context.setLineDash([]);
  if (count === 1 && typeof ys[0] === "number") context.fillRect(x(xs ? xs[0] : 0) - 2, y(ys[0]) - 2, 4, 4);
}

/** The pixels by which one of a mean's runs is moved across, so that equal ones can be told apart. */
function runShift(place, count) {
  return 14 * ((place + 0.5) / count - 0.5);
}

function paintRuns(context, { xs, runs }, x, y) {
  context.save();
  context.globalAlpha = 0.35;
  runs.forEach((values, i) => {
    values.forEach((value, place) => {
      context.beginPath();
      context.arc(x(xs[i]) + runShift(place, values.length), y(value), 2, 0, 2 * Math.PI);
      context.fill();
    });
  });
  context.restore();
}

function paintIntervals(context, { xs, ys, lows, highs }, x, y) {
  xs.forEach((place, i) => {
    if (typeof lows[i] === "number") {
      context.fillRect(x(place) - 0.6, y(highs[i]), 1.2, y(lows[i]) - y(highs[i]));
      for (const end of [lows[i], highs[i]]) context.fillRect(x(place) - 4, y(end) - 0.6, 8, 1.2);
    }
    context.beginPath();
    context.arc(x(place), y(ys[i]), 4, 0, 2 * Math.PI);
    context.fill();
  });
}
