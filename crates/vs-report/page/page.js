// Fills the page from the data. This script comes last.

function addShowButton(parent, at) {
  add(parent, "button", "Show", "show").onclick = () => {
    reveal(...at);
    $("tools").scrollIntoView({ block: "nearest" });
  };
}

function addUnlisted(section, total, listed) {
  if (total > listed.length) add(section, "p", `${grouped(total - listed.length)} more are not listed.`, "soft");
}

function fillVerdict() {
  $("headline").textContent = data.headline;
  for (const sentence of [data.reason, ...data.findings].filter(Boolean)) addSentence($("findings"), "p", sentence);
  $("notes").textContent = data.notes.join(" ") + (data.resourceCount > data.resources.length
    ? ` The ${data.resources.length} busiest of ${grouped(data.resourceCount)} resources are shown.` : "");
}

function fillViolations() {
  $("faults").hidden = !data.violationCount;
  if (data.isRun) $("faults-title").textContent = "Attempts that did not succeed";
  for (const { text, at } of data.violations) {
    const item = addSentence($("violations"), "li", text);
    if (at) addShowButton(item, at);
  }
  addUnlisted($("faults"), data.violationCount, data.violations);
}

function fillCharts() {
  if (data.forecast) addForecast(data.forecast);
  bands.forEach(addBand);
  data.resources.forEach(addLoad);

  const troubles = new Set(allBars.map((bar) => bar.trouble).filter(Boolean));
  const marks = [
    bands.some((band) => band.arrow) && ["arrow", "waits for"],
    data.chainLength && ["critical", "critical chain"],
    data.deadlineCount && ["flag", "deadline"],
    ...[...troubles].map((trouble) => [trouble, trouble]),
    data.resources.length && ["capacity", "capacity"],
    data.bound !== null && ["bound", "lower bound"],
  ];
  for (const [look, meaning] of marks.filter(Boolean)) add($("legend"), "li", meaning, look);
  if (isSampled) {
    $("sampled").textContent = `Large bands show how many jobs run. Zoom in for the longest jobs of each stretch of time: ${grouped(allBars.length)} of ${grouped(data.jobCount)} have a bar.`;
  }
  if (data.chainLength > 1) {
    const more = data.chainLength - data.chain.length;
    $("chain").textContent = `Critical chain: ${data.chain.join(" → ")}${more ? ` and ${grouped(more)} more` : ""}`;
  }
}

function fillDeadlines() {
  $("due").hidden = !data.deadlineCount;
  for (const { id, jobs, due, end, slack, missed, at } of data.deadlines) {
    const row = add($("deadlines"), "tr");
    add(row, "td", jobs > 1 ? `${id} ×${grouped(jobs)}` : id);
    add(row, "td", due);
    add(row, "td", end ?? "");
    add(row, "td", slack, missed ? "bad" : "");
    addShowButton(add(row, "td"), at);
  }
  addUnlisted($("due"), data.deadlineCount, data.deadlines);
}

function fillWhatIf() {
  $("what-if").hidden = data.runs.length < 2;
  const slowest = Math.max(...data.runs.map((run) => run.time)) || 1;
  data.runs.forEach(({ label, time, text }, at) => {
    const row = add($("runs"), "tr"), change = 100 * (time - data.makespan) / (data.makespan || 1);
    const signed = `${change > 0 ? "+" : "−"}${Math.abs(change).toFixed(1)}%`;
    add(row, "td", label);
    add(add(row, "td"), "div").style.width = `${100 * time / slowest}%`;
    add(row, "td", text);
    if (at) add(row, "td", Math.abs(change) >= 0.05 ? signed : change ? "≈ same" : "same");
  });
}

fillVerdict();
fillViolations();
fillCharts();
fillDeadlines();
fillWhatIf();
$("search").oninput = search;
$("zoom-in").onclick = () => zoom(0.5);
$("zoom-out").onclick = () => zoom(2);
$("reset").onclick = () => show(0, WHOLE);
onresize = matchMedia("(prefers-color-scheme: dark)").onchange = draw;
draw();
