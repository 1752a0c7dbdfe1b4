// The data, and helpers for text. The scripts are joined into one, and this comes first.
"use strict";
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const UNITS = [[86400, "d"], [3600, "h"], [60, "m"], [1, "s"]];

const grouped = (number) => number.toLocaleString("en");

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

// Adds a sentence in which the names between backticks are bold.
function addSentence(parent, tag, sentence) {
  const element = add(parent, tag);
  sentence.split("`").forEach((part, at) => add(element, at % 2 ? "b" : "span", part));
  return element;
}

// Such as "1h 30m", or the plain number where the unit is unknown.
function timeText(time) {
  if (!data.inSeconds) return time.toLocaleString("en", { maximumSignificantDigits: 12 });
  let left = time < 1 ? +time.toPrecision(6) : +time.toFixed(3);
  const parts = UNITS.map(([size, unit]) => {
    const part = size > 1 ? Math.floor(left / size) : +left.toPrecision(5);
    left -= part * size;
    return part > 0 ? part + unit : "";
  });
  return parts.filter(Boolean).join(" ") || "0";
}
