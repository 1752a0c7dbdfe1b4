// The charts that are curves: each resource's load, and the forecast.
const NEUTRAL = "#9aa5b1";
const BANDS_IN_TIP = 6;

// `parts` has each band's part of the load. It is empty for all but the busiest resources.
function addLoad({ name, usage, load, capacity, parts }) {
  const most = largest([...load, ...capacity]);
  // Each band is drawn with all below it, and the next one covers what is not its own.
  let below = load.map(() => 0);
  const stacked = parts.map((part) => below = below.map((sum, step) => Math.min(sum + part[step], load[step])));
  const paint = (plot) => {
    if (!parts.length) fillSteps(plot, NEUTRAL, load, most);
    for (let at = parts.length - 1; at >= 0; at--) fillSteps(plot, bands[at].colour, stacked[at], most);
    traceSteps(plot, capacity, most);
    plot.pen.strokeStyle = theme("ink");
    plot.pen.setLineDash([5, 3]);
    plot.pen.stroke();
  };
  const describe = (time) => {
    const step = stepAt(time), percent = (amount) => `${(100 * amount / capacity[step]).toFixed(1)}%`;
    if (!capacity[step]) return `from ${timeText(data.times[step])}\nno capacity`;
    const users = parts.map((part, at) => ({ amount: part[step], name: bands[at].name })).filter((user) => user.amount);
    const largestUsers = parts.length > 1 ? users.sort((a, b) => b.amount - a.amount).slice(0, BANDS_IN_TIP) : [];
    return [
      `from ${timeText(data.times[step])}`,
      `${percent(load[step])} of ${name} in use`,
      ...largestUsers.map((user) => `${percent(user.amount)} by ${user.name}`),
    ].join("\n");
  };
  addRow($("loads"), { name, captions: [[usage, false]], height: data.resources.length > 6 ? 36 : 68, paint, describe });
}

function addForecast({ percentiles, curve }) {
  const times = curve.map(([time]) => time), shares = curve.map(([, share]) => share);
  const paint = (plot) => {
    const { pen, height, x } = plot, floor = height - ROW_PADDING;
    fillSteps(plot, NEUTRAL, shares, 1, times, WHOLE);
    pen.strokeStyle = theme("ink");
    [10, 50, 90].forEach((percent, at) => {
      const left = x(percentiles[at].time), y = floor - (height - 2 * ROW_PADDING) * percent / 100;
      pen.stroke(new Path2D(`M${left - 4} ${y}H${left}V${floor}`));
      writeWithHalo(pen, `${percent}% by ${percentiles[at].text}`, left - 7, y + 3, "right", theme("ink"));
    });
  };
  const describe = (time) => {
    const step = stepAt(time, times);
    return step ? `${Math.round(100 * shares[step])}% of the runs have ended by ${timeText(+time.toPrecision(3))}` : "no run has ended yet";
  };
  addRow($("forecast"), { name: "Forecast", captions: [["share of runs that have ended", false]], height: 84, paint, describe });
}
