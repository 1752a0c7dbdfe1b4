// The chart of jobs: a row for each band, with a bar for each job.
// A band with too many jobs has only a sample of bars, and a curve of how many jobs are `running`.
const LANE = data.laneHeights;
// A sample is drawn once so few of its bars are in view that they can be told apart.
const MOST_SAMPLED_BARS = 1500;
const TALLEST_OPEN_BAND = 1600;
// How each kind of bar stands out. The legend in page.css and image.css has the same looks.
const LOOKS = {
  critical: { stroke: "ink" },
  late: { stroke: "fault" },
  violation: { stroke: "fault", dashed: true },
  failed: { stroke: "fault", fill: "#f2666a" },
  retried: { stroke: "fault", dashed: true, fill: "#f8c9cb" },
  stopped: { stroke: "soft", dashed: true, fill: "#d5dae1" },
};
const TROUBLE_TEXT = { violation: "part of a violation", failed: "failed", retried: "started again later", stopped: "stopped" };

const bands = data.bands.map((band) => ({
  ...band,
  bars: band.bars.map(([id, start, end, lane, critical, trouble, amounts, notes]) =>
    ({ id, start, end, lane, critical, trouble, amounts, notes })),
}));
const allBars = bands.flatMap((band) => band.bars);
const isSampled = bands.some((band) => band.running);
// The bars that the search has found, or null while there is no search.
let matches = null;

const laneCount = (bars) => bars.reduce((most, bar) => Math.max(most, bar.lane + 1), 1);
const lookOf = (bar) => LOOKS[bar.trouble || ((bar.critical || (matches?.size < 50 && matches.has(bar))) && "critical")];

// The id, and then shorter labels for bars with less room.
function labels(band, bar) {
  if (!bar.id.startsWith(band.stem)) return [bar.id];
  return [bar.id, bar.id.slice(band.stem.length).replace(/^[^#(\p{L}\p{N}]+/u, "") || band.name];
}

function paintBand(band, plot) {
  const inView = band.bars.filter((bar) => bar.end >= view[0] && bar.start <= view[1]);
  const isZoomed = view[1] - view[0] < WHOLE;
  const showsAll = !band.running || (isZoomed && inView.length <= MOST_SAMPLED_BARS);
  if (band.running) {
    plot.pen.globalAlpha = showsAll || matches ? 0.25 : 1;
    fillSteps(plot, band.colour, band.running, largest(band.running));
  }
  // Only the lanes in view share the height, so that bars grow as one zooms in.
  const lanes = laneCount(inView);
  band.laneHeight = Math.min(LANE.tallest, (plot.height - 2 * ROW_PADDING) / lanes);
  band.floor = (plot.height + (band.running ? plot.height - 2 * ROW_PADDING : lanes * band.laneHeight)) / 2;
  band.shown = showsAll ? inView : inView.filter((bar) => lookOf(bar) || matches?.has(bar));
  // Bars that stand out come last, so that no neighbour covers their outline.
  for (const bar of band.shown) if (!lookOf(bar)) paintBar(band, bar, plot);
  for (const bar of band.shown) if (lookOf(bar)) paintBar(band, bar, plot);
  Object.assign(plot.pen, { globalAlpha: 1, lineWidth: 1 }).setLineDash([]);
  paintArrows(band, plot);
  paintDeadlines(band, plot);
  paintExtent(band, plot);
}

function paintBar(band, bar, { pen, x }) {
  const look = lookOf(bar), lane = band.laneHeight;
  const left = x(bar.start), top = band.floor - lane * (bar.lane + 1);
  // Lanes that are too thin for a gap overlap a little, or their edges would shimmer.
  const width = Math.max(1, x(bar.end) - left - 1), height = lane > 3 ? lane - 1 : lane + 0.7;
  pen.globalAlpha = matches && !matches.has(bar) ? 0.2 : 1;
  pen.fillStyle = look?.fill ?? band.colour;
  pen.fillRect(left, top, width, height);
  if (look) {
    Object.assign(pen, { strokeStyle: theme(look.stroke), lineWidth: 1.5 }).setLineDash(look.dashed ? [3, 2] : []);
    pen.strokeRect(left, top, width, height);
  }
  if (lane < LANE.labelled || width < 12) return;
  const label = labels(band, bar).find((label) => pen.measureText(label).width + 5 <= width + Math.min(left, 0));
  pen.fillStyle = "#000";
  if (label) pen.fillText(label, Math.max(left, 0) + 3, top + height / 2 + 3.8);
}

// An arrow crosses several rows, and each row paints its own piece.
function paintArrows(band, { pen, height, x }) {
  const here = bands.indexOf(band);
  const y = (anchor) => anchor.band < here ? 0 : anchor.band > here ? height : band.floor - band.laneHeight * (anchor.lane + 0.5);
  pen.fillStyle = pen.strokeStyle = theme("ink");
  for (const { from, to } of bands.map((band) => band.arrow).filter(Boolean)) {
    const fromX = x(from.time), toX = x(to.time), edge = from.band < here ? 0.5 : height - 0.5;
    // The line keeps to the left of the arrow's head, even if the job starts at once.
    const rest = to.band === here ? `V${edge}H${Math.min(fromX, toX - 10)}V${y(to)}H${toX}` : `V${y(to)}`;
    pen.globalAlpha = 0.65;
    pen.stroke(new Path2D(`M${fromX} ${y(from)}${rest}`));
    pen.globalAlpha = 1;
    if (from.band === here) pen.fill(new Path2D(`M${fromX - 2} ${y(from)}a2 2 0 1 0 4 0a2 2 0 1 0 -4 0`));
    if (to.band === here) pen.fill(new Path2D(`M${toX} ${y(to)}l-6 -3.5v7z`));
  }
}

function paintDeadlines(band, { pen, height, x }) {
  for (const [deadline, isMissed] of band.deadlines) {
    const flag = new Path2D(`M${x(deadline)} ${height}V1l-7 3l7 3`);
    pen.fillStyle = pen.strokeStyle = theme(isMissed ? "fault" : "ink");
    pen.lineWidth = 1.5;
    pen.fill(flag);
    pen.stroke(flag);
  }
}

// Says when a band runs, beside its bars if there is room.
function paintExtent({ extent, extentText }, { pen, width, height, x }) {
  if (!extent) return;
  const left = x(extent[0]) - 16, right = x(extent[1]) + 8, needed = pen.measureText(extentText).width;
  if (right + needed <= width) writeWithHalo(pen, extentText, Math.max(right, 4), height / 2 + 4, "left", theme("soft"));
  // On the left, an arrow may arrive along the middle.
  else if (left >= needed) writeWithHalo(pen, extentText, left, height / 2 - 3, "right", theme("soft"));
}

function describeBand(band, time, y, perPixel) {
  const lane = Math.floor((band.floor - y) / band.laneHeight);
  const bar = band.shown.findLast((bar) => bar.lane === lane && bar.start <= time && time <= bar.end + perPixel);
  if (!bar) return band.running ? `${grouped(band.running[stepAt(time)])} of ${band.name} running` : "";
  const held = bar.amounts.map((amount, at) => /^0( B)?$/.test(amount) ? "" : `${data.resources[at].name} ${amount}`);
  return [
    bar.id,
    `${timeText(bar.start)} to ${timeText(bar.end)} (${timeText(bar.end - bar.start)})`,
    held.filter(Boolean).join(", "),
    TROUBLE_TEXT[bar.trouble],
    ...bar.notes,
    bar.critical && "on the critical chain",
  ].filter(Boolean).join("\n");
}

function addBand(band) {
  const captions = [...band.captions];
  if (band.running) captions.push([`up to ${grouped(largest(band.running))} at once`, false]);
  const { heading, canvas } = addRow($("bands"), {
    name: band.name,
    suffix: band.jobCount > 1 ? `×${grouped(band.jobCount)}` : "",
    captions,
    height: band.height,
    paint: (plot) => paintBand(band, plot),
    describe: (...place) => describeBand(band, ...place),
  });
  heading.title = band.stem;
  heading.parentNode.style.setProperty("--band", band.colour);

  const openHeight = Math.min(TALLEST_OPEN_BAND, laneCount(band.bars) * (LANE.labelled + 2));
  if (band.height >= Math.min(openHeight, laneCount(band.bars) * LANE.labelled)) return;
  const button = add(heading, "button", "", "open");
  const setOpen = (isOpen) => {
    Object.assign(button, { textContent: isOpen ? "close" : "open", ariaExpanded: isOpen });
    button.onclick = () => { setOpen(!isOpen); draw(); };
    setPlotHeight(canvas, isOpen ? openHeight : band.height);
  };
  setOpen(false);
}

function search() {
  const text = $("search").value.trim().toLowerCase();
  const containing = allBars.filter((bar) => bar.id.toLowerCase().includes(text));
  const exact = containing.filter((bar) => bar.id.toLowerCase() === text);
  const found = exact.length ? exact : containing;
  matches = text ? new Set(found) : null;
  const jobs = new Set(found.map((bar) => bar.id)).size;
  $("found").textContent = text && `${grouped(jobs)} found${isSampled ? " among those drawn" : ""}`;
  if (!matches?.size) return show(0, WHOLE);
  reveal(found.reduce((start, bar) => Math.min(start, bar.start), WHOLE), found.reduce((end, bar) => Math.max(end, bar.end), 0));
}
