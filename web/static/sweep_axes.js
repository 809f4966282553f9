// An experiment's variable as an axis. It has a `label`, its `ends`, `placeOf(value)`, and
// `ticks(count)`, which are pairs of a place and its text.

function sweepAxis(variable) {
  return { label: words(variable.name), ...(variable.levels ? axisOfLevels(variable.levels) : axisOfRange(variable)) };
}

/** Each level gets the same room, and its tick is in the middle of that. */
function axisOfLevels(given) {
  const areNumbers = given.every((level) => typeof level === "number");
  const levels = areNumbers ? given.toSorted((a, b) => a - b) : given;
  return {
    levels, areNumbers, ends: [-0.5, levels.length - 0.5],
    placeOf: (value) => levels.indexOf(value),
    ticks: () => levels.map((level, place) => [place, String(level)]),
  };
}

function axisOfRange({ low, high, log, whole }) {
  const placeOf = log ? Math.log10 : (value) => value;
  const margin = 0.04 * (placeOf(high) - placeOf(low));
  const values = (count) => (log && high >= 8 * low ? logarithmicTicks(low, high, count) : niceTicks(low, high, count, whole));
  return {
    areNumbers: true, ends: [placeOf(low) - margin, placeOf(high) + margin], placeOf,
    ticks: (count) => values(count).map((value) => [placeOf(value), String(value)]),
  };
}

/** Powers of ten, with twice and five times each if there is room. */
function logarithmicTicks(low, high, count) {
  const decades = Math.log10(high / low);
  const factors = decades < 2 || 3 * decades <= count ? [1, 2, 5] : [1];
  const ticks = [];
  for (let power = Math.floor(Math.log10(low)); power <= Math.log10(high); power += Math.ceil(decades / count)) {
    ticks.push(...factors.map((factor) => Number(`${factor}e${power}`)));
  }
  return ticks.filter((tick) => tick >= low && tick <= high);
}
