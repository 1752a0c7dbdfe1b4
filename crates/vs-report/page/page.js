"use strict";
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const jobs = data.jobs.map(([id, start, end, lane, dominant, critical, faulty, amounts]) =>
  ({ id, start, end, lane, dominant, critical, faulty, amounts }));
const laneCount = (jobs) => jobs.reduce((most, job) => Math.max(most, job.lane + 1), 1);
const JOBS_HEIGHT = Math.min(320, laneCount(jobs) * 26);
const whole = data.makespan || 1;
const CLOCK = [[86400, "d"], [3600, "h"], [60, "m"], [1, "s"]];
const charts = [];
let view = [0, whole], lanes = 1, matches = null, selection = null;

const count = (number) => number.toLocaleString("en");
const colour = (resource) => data.colours[Math.min(resource, data.colours.length - 1)];
const theme = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function span(time) {
  if (!data.inSeconds) return time.toLocaleString("en", { maximumSignificantDigits: 12 });
  let left = time < 1 ? +time.toPrecision(6) : +time.toFixed(3);
  const parts = CLOCK.map(([size, unit]) => {
    const part = size > 1 ? Math.floor(left / size) : +left.toPrecision(5);
    left -= part * size;
    return part > 0 ? part + unit : "";
  });
  return parts.filter(Boolean).join(" ") || "0";
}

function ticks(width) {
  const least = (view[1] - view[0]) * Math.max(90, span(Math.round(view[1])).length * 8) / width;
  const power = (unit) => [1, 2, 5, 10].map((m) => m * unit * 10 ** Math.floor(Math.log10(least / unit)));
  const clock = [2, 5, 15, 30, 60, 120, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400];
  const steps = !data.inSeconds || least <= 1 ? power(1) : least <= 86400 ? clock : power(86400);
  const step = steps.find((step) => step >= least), first = Math.ceil(view[0] / step);
  return Array.from({ length: Math.floor(view[1] / step) - first + 1 }, (_, n) => (first + n) * step);
}

function show(from, until) {
  const length = Math.min(whole, Math.max(until - from, whole * 1e-9));
  from = Math.max(0, Math.min(from, whole - length));
  view = [from, from + length];
  draw();
}

function zoom(factor, around = (view[0] + view[1]) / 2) {
  show(...view.map((edge) => around + (edge - around) * factor));
}

function reveal(from, until) {
  const margin = until - from || whole / 100;
  show(from - margin, until + margin);
}

function surface(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  const x = (time) => Math.max(-9, Math.min(width + 9, (time - view[0]) / (view[1] - view[0]) * width));
  return { pen, width, height, x };
}

function draw() {
  if (!$("axis").clientWidth) return;
  const axis = surface($("axis")), marks = ticks(axis.width);
  axis.pen.fillStyle = theme("soft");
  for (const time of marks) {
    axis.pen.fillRect(axis.x(time), 8, 1, 18);
    if (axis.x(time) + 4 + axis.pen.measureText(span(time)).width < axis.width) axis.pen.fillText(span(time), axis.x(time) + 4, 19);
  }
  for (const { canvas, paint } of charts) {
    const area = surface(canvas), { pen, height, x } = area;
    const band = ([from, until]) => pen.fillRect(x(from), 0, Math.max(2, x(until) - x(from)), height);
    pen.fillStyle = theme("line");
    for (const time of marks) pen.fillRect(x(time), 0, 1, height);
    paint(area);
    pen.fillStyle = theme("ink");
    for (let y = 0; y < height; y += 5) pen.fillRect(x(data.bound) - 1, y, 1.5, 2);
    pen.globalAlpha = 0.25;
    if (selection) band([...selection].sort((a, b) => a - b));
    pen.fillStyle = theme("fault");
    const faults = data.violations.filter((violation) => violation.at);
    for (const { at } of faults) band(at);
    pen.globalAlpha = 1;
    for (const { at } of faults) pen.fillText("▼", x(at[0]) - 5, 9);
  }
  $("range").textContent = `Showing ${span(view[0])} to ${span(view[1])}.`;
}

// `describe` gives the tip for a time and a height, which is a share from the bottom.
function addChart(name, detail, height, paint, describe) {
  add(add($("charts"), "h3", `${name} `), "span", detail, "soft");
  const canvas = add($("charts"), "canvas");
  Object.assign(canvas, { role: "img", ariaLabel: `${name}: ${detail}` }).style.height = `${height}px`;
  const perPixel = () => (view[1] - view[0]) / canvas.clientWidth;
  const timeAt = (event) => view[0] + event.offsetX * perPixel();
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    selection = [timeAt(event), timeAt(event)];
  };
  canvas.onpointerup = canvas.onpointercancel = () => {
    const [from, until] = (selection ?? [0, 0]).sort((a, b) => a - b);
    selection = null;
    if (until - from > 4 * perPixel()) show(from, until); else draw();
  };
  canvas.onpointermove = (event) => {
    if (selection) { selection[1] = timeAt(event); draw(); }
    const tip = $("tip"), text = describe(timeAt(event), 1 - event.offsetY / height, perPixel());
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
  charts.push({ canvas, paint });
}

function addCurve(name, detail, fill, values, limits, label) {
  const most = [...values, ...limits].reduce((a, b) => Math.max(a, b), 1);
  const paint = ({ pen, height, x }) => {
    const trace = (levels) => {
      pen.beginPath();
      levels.forEach((level, at) => {
        const y = height - (height - 3) * level / most;
        pen.lineTo(x(data.times[at]), y);
        pen.lineTo(x(data.times[at + 1] ?? whole), y);
      });
    };
    trace(values);
    pen.lineTo(x(whole), height);
    pen.lineTo(x(0), height);
    pen.fillStyle = fill;
    pen.fill();
    trace(limits);
    pen.strokeStyle = theme("ink");
    pen.setLineDash([5, 3]);
    pen.stroke();
  };
  const stepAt = (time) => Math.max(0, data.times.findLastIndex((start) => start <= time));
  addChart(name, detail, data.resources.length > 6 ? 40 : 76, paint,
    (time) => `from ${span(data.times[stepAt(time)])}\n${label(stepAt(time))}`);
}

function paintJobs({ pen, height, x }) {
  const visible = jobs.filter((job) => job.end >= view[0] && job.start <= view[1]);
  // Only the lanes in view share the height, so that bars grow as one zooms in.
  lanes = Math.max(laneCount(visible), height / 26);
  const lane = height / lanes, ink = theme("ink"), fault = theme("fault");
  const box = (job) => [x(job.start), height - lane * (job.lane + 1), Math.max(1, x(job.end) - x(job.start) - 1), lane > 3 ? lane - 1 : lane];
  for (const job of visible) {
    const [left, top, width, tall] = box(job);
    pen.globalAlpha = matches && !matches.has(job) ? 0.2 : 1;
    pen.fillStyle = colour(job.dominant);
    pen.fillRect(left, top, width, tall);
    pen.fillStyle = job.dominant ? "#000" : "#fff";
    if (tall >= 12 && width > 20 && pen.measureText(job.id).width < width - 16) pen.fillText(job.id, Math.max(left, 0) + 4, top + tall / 2 + 4);
  }
  Object.assign(pen, { globalAlpha: 1, lineWidth: 2 });
  for (const job of visible.filter((job) => job.critical || job.faulty || (matches?.size < 50 && matches.has(job)))) {
    pen.strokeStyle = job.faulty ? fault : ink;
    pen.setLineDash(job.faulty ? [3, 2] : []);
    pen.strokeRect(...box(job));
  }
}

function describeJob(time, share, slack) {
  const job = jobs.findLast((job) => job.lane === Math.floor(share * lanes) && job.start <= time && time <= job.end + slack);
  if (!job) return "";
  const held = job.amounts.map((amount, at) => /^0( B)?$/.test(amount) ? "" : `${data.resources[at].name} ${amount}`);
  return [job.id, `${span(job.start)} to ${span(job.end)} (${span(job.end - job.start)})`, held.filter(Boolean).join(", "),
    job.critical && "on the critical chain", job.faulty && "part of a violation"].filter(Boolean).join("\n");
}

function search() {
  const text = $("search").value.trim().toLowerCase();
  const found = jobs.filter((job) => job.id.toLowerCase().includes(text));
  const exact = found.find((job) => job.id.toLowerCase() === text);
  matches = text ? new Set(exact ? [exact] : found) : null;
  $("found").textContent = text && `${count(matches.size)} found${jobs.length < data.jobCount ? " among those drawn" : ""}`;
  if (matches?.size) reveal([...matches][0].start, [...matches].reduce((end, job) => Math.max(end, job.end), 0));
  else show(0, whole);
}

$("headline").textContent = data.headline;
data.reason.split("`").forEach((part, at) => add($("reason"), at % 2 ? "b" : "span", part));
$("notes").textContent = data.notes.join(" ") + (data.resourceCount > data.resources.length
  ? ` The ${data.resources.length} busiest of ${count(data.resourceCount)} resources are shown.` : "");
if (data.chainLength > 1) {
  const more = data.chainLength - data.chain.length;
  $("chain").textContent = `Critical chain (outlined): ${data.chain.join(" → ")}${more ? ` and ${count(more)} more` : ""}`;
}

$("faults").hidden = !data.violationCount;
for (const { text, at } of data.violations) {
  const item = add($("violations"), "li", text);
  if (at) add(item, "button", "Show").onclick = () => reveal(...at);
}
if (data.violationCount > data.violations.length) add($("faults"), "p", `${count(data.violationCount - data.violations.length)} more are not listed.`, "soft");

data.resources.forEach(({ name, usage, load, capacity }, at) =>
  addCurve(name, usage + (at || data.resources.length < 2 ? "" : ", the busiest resource"), colour(at), load, capacity,
    (step) => capacity[step] ? `${(100 * load[step] / capacity[step]).toFixed(1)}% of ${name} in use` : "no capacity"));
const summarised = jobs.length < data.jobCount;
if (summarised) addCurve("Jobs running", `up to ${count(Math.max(...data.running))} at once`, data.colours.at(-1), data.running, [], (step) => `${count(data.running[step])} running`);
addChart("Jobs", `${summarised ? `${count(jobs.length)} of ` : ""}${count(data.jobCount)}${summarised ? ", the longest in each stretch of time" : ""}, coloured by the resource that each needs most`,
  JOBS_HEIGHT, paintJobs, describeJob);

$("what-if").hidden = data.runs.length < 2;
const slowest = Math.max(...data.runs.map((run) => run.time)) || 1;
data.runs.forEach(({ label, time, text }, at) => {
  const row = add($("runs"), "tr"), change = 100 * (time - data.makespan) / whole;
  add(row, "td", label);
  add(add(row, "td"), "div").style.width = `${100 * time / slowest}%`;
  add(row, "td", text);
  add(row, "td", !at ? "" : Math.abs(change) >= 0.05 ? `${change > 0 ? "+" : "−"}${Math.abs(change).toFixed(1)}%` : change ? "≈ same" : "same");
});

$("search").oninput = search;
$("zoom-in").onclick = () => zoom(0.5);
$("zoom-out").onclick = () => zoom(2);
$("reset").onclick = () => show(0, whole);
onresize = matchMedia("(prefers-color-scheme: dark)").onchange = draw;
draw();
