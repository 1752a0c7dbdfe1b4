// What all charts share: the stretch of time in view, the axis, zooming and the tip.
// Each chart is a row, with its name in the gutter and its plot on a canvas.
const WHOLE = data.axisEnd || 1;
const ROW_PADDING = 4;
const rows = [];
let view = [0, WHOLE];
let dragged = null;

const pageStyle = getComputedStyle(document.body);
const theme = (name) => pageStyle.getPropertyValue(`--${name}`);

// Round times in view, far enough apart for their labels.
function axisMarks(width) {
  const labelWidth = Math.max(80, timeText(Math.round(view[1])).length * 8);
  const least = (view[1] - view[0]) * labelWidth / width;
  const decimal = (unit) => [1, 2, 5, 10].map((m) => m * unit * 10 ** Math.floor(Math.log10(least / unit)));
  const clock = [2, 5, 15, 30, 60, 120, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400];
  const steps = !data.inSeconds || least <= 1 ? decimal(1) : least <= 86400 ? clock : decimal(86400);
  const step = steps.find((step) => step >= least), first = Math.ceil(view[0] / step);
  return Array.from({ length: Math.floor(view[1] / step) - first + 1 }, (_, n) => (first + n) * step);
}

function show(from, until) {
  const length = Math.min(WHOLE, Math.max(until - from, WHOLE * 1e-9));
  from = Math.max(0, Math.min(from, WHOLE - length));
  view = [from, from + length];
  draw();
}

function zoom(factor, around = (view[0] + view[1]) / 2) {
  show(...view.map((edge) => around + (edge - around) * factor));
}

// Shows a stretch of time with as much again on either side.
function reveal(from, until) {
  const margin = until - from || WHOLE / 100;
  show(from - margin, until + margin);
}

// Clears a canvas, and gives what painting on it needs. `x` stops just outside the canvas, since
// browsers draw huge shapes wrongly.
function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  const x = (time) => Math.max(-20, Math.min(width + 20, (time - view[0]) / (view[1] - view[0]) * width));
  return { pen, width, height, x };
}

// Text that stays readable where it crosses a line.
function writeWithHalo(pen, text, x, y, align, colour) {
  pen.save();
  Object.assign(pen, { textAlign: align, fillStyle: colour, strokeStyle: theme("card"), lineWidth: 3 });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
  pen.restore();
}

function draw() {
  if (!$("axis").clientWidth) return;
  const axis = prepare($("axis")), marks = axisMarks(axis.width);
  const shaded = data.violations.filter((violation) => violation.at && violation.shaded);
  axis.pen.fillStyle = theme("soft");
  for (const time of marks) {
    const left = axis.x(time), label = timeText(time);
    axis.pen.fillRect(left, 8, 1, 18);
    if (left + 4 + axis.pen.measureText(label).width < axis.width) axis.pen.fillText(label, left + 4, 19);
  }
  axis.pen.fillStyle = theme("fault");
  for (const { at } of shaded) axis.pen.fillText("▼", axis.x(at[0]) - 5, 27);

  for (const { canvas, paint } of rows) {
    const plot = prepare(canvas), { pen, height, x } = plot;
    const shade = ([from, until]) => pen.fillRect(x(from), 0, Math.max(2, x(until) - x(from)), height);
    pen.fillStyle = theme("grid");
    for (const time of marks) pen.fillRect(x(time), 0, 1, height);
    pen.save();
    paint(plot);
    pen.restore();
    pen.fillStyle = theme("ink");
    if (data.bound !== null) for (let y = 0; y < height; y += 5) pen.fillRect(x(data.bound) - 1, y, 1.5, 2);
    pen.globalAlpha = 0.25;
    if (dragged) shade([Math.min(...dragged), Math.max(...dragged)]);
    pen.fillStyle = theme("fault");
    for (const { at } of shaded) shade(at);
  }
  // Digits that are finer than a thousandth of the view say nothing.
  const grain = 10 ** Math.floor(Math.log10((view[1] - view[0]) / 1000));
  const [from, until] = view.map((time) => timeText(Math.round(time / grain) * grain));
  $("range").textContent = view[1] - view[0] < WHOLE ? `Showing ${from} to ${until}.` : "";
}

// Adds a row, and gives its gutter's heading and its canvas. Each caption is a text and whether it
// tells of trouble. `describe` gives the tip for a time, a height and the time that a pixel covers.
function addRow(parent, { name, suffix = "", captions, height, paint, describe }) {
  const row = add(parent, "div", "", "row"), gutter = add(row, "div", "", "gutter");
  const heading = add(gutter, "h3", `${name} `);
  add(heading, "span", suffix, "soft");
  for (const [text, isTrouble] of captions) add(gutter, "div", text, isTrouble ? "soft bad" : "soft");
  const canvas = add(add(row, "div", "", "plot"), "canvas");
  Object.assign(canvas, { role: "img", ariaLabel: [name, suffix, ...captions.map(([text]) => text)].join(" ") });
  setPlotHeight(canvas, height);
  listen(canvas, describe);
  rows.push({ canvas, paint });
  return { heading, canvas };
}

function setPlotHeight(canvas, height) {
  canvas.parentNode.style.minHeight = `${height + 2 * ROW_PADDING}px`;
}

function listen(canvas, describe) {
  const perPixel = () => (view[1] - view[0]) / canvas.clientWidth;
  const timeAt = (event) => view[0] + event.offsetX * perPixel();
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    dragged = [timeAt(event), timeAt(event)];
  };
  canvas.onpointerup = canvas.onpointercancel = () => {
    const [from, until] = (dragged ?? [0, 0]).sort((a, b) => a - b);
    dragged = null;
    if (until - from > 4 * perPixel()) show(from, until); else draw();
  };
  canvas.onpointermove = (event) => {
    if (dragged) { dragged[1] = timeAt(event); draw(); }
    const tip = $("tip"), text = describe(timeAt(event), event.offsetY, perPixel());
    Object.assign(tip, { textContent: text, hidden: !text });
    tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - 320))}px`;
    tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight)}px`;
  };
  canvas.onpointerleave = () => { $("tip").hidden = true; };
  canvas.onwheel = (event) => {
    const sideways = event.deltaX || (event.shiftKey ? event.deltaY : 0);
    if (event.ctrlKey) zoom(Math.exp(event.deltaY / 200), timeAt(event));
    else if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) show(...view.map((edge) => edge + sideways * perPixel()));
    else return;
    event.preventDefault();
  };
}

const largest = (values) => values.reduce((a, b) => Math.max(a, b), 1);
const stepAt = (time, times = data.times) => Math.max(0, times.findLastIndex((start) => start <= time));

// Begins a path that keeps each value from its time until the next, with `most` at the top.
function traceSteps({ pen, height, x }, values, most, times = data.times, end = data.makespan) {
  pen.beginPath();
  values.forEach((value, at) => {
    const y = height - ROW_PADDING - (height - 2 * ROW_PADDING) * value / most;
    pen.lineTo(x(times[at]), y);
    pen.lineTo(x(times[at + 1] ?? end), y);
  });
}

function fillSteps(plot, colour, values, most, times = data.times, end = data.makespan) {
  const { pen, height, x } = plot;
  traceSteps(plot, values, most, times, end);
  pen.lineTo(x(end), height - ROW_PADDING);
  pen.lineTo(x(0), height - ROW_PADDING);
  pen.fillStyle = colour;
  pen.fill();
}
