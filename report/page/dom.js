// Making elements. Children are nodes or plain strings, and nothing is ever parsed as markup.

const byId = (id) => document.getElementById(id);

function fill(element, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element[key] = value;
    else element.setAttribute(key, value);
  }
  for (const child of children.flat(Infinity)) if (child) element.append(...breakable(child, element));
  return element;
}

// A long ring may wrap after an arrow. Or it would wrap within a name, and h12 would read as h1.
function breakable(child, parent) {
  const pieces = typeof child === "string" && parent instanceof HTMLElement ? child.split(/(?<=→)/) : [];
  return pieces.length > 2 ? pieces.flatMap((piece) => [document.createElement("wbr"), piece]) : [child];
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function put(element, ...children) {
  element.replaceChildren();
  fill(element, {}, children);
}

const classes = (...names) => names.filter(Boolean).join(" ");
const path = (kind, parts, ...children) => svg("path", { class: kind, d: [parts].flat().join("") }, children);
const pathOf = (kind, items, piece) => path(kind, items.map(piece));
const label = (x, y, text, kind = "", anchor = "start") =>
  svg("text", { x, y, class: kind, "text-anchor": anchor }, text);
const tip = (text) => svg("title", {}, text);

// Pieces of paths.
const box = (x, y, width, height) => `M${x} ${y}h${width}v${height}h${-width}z`;
const cross = (x, y, r) => `M${x - r} ${y - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`;
const diamond = (x, y, r) => `M${x} ${y - r}l${r} ${r}l${-r} ${r}l${-r} ${-r}z`;
const wedge = (x, y, r) => `M${x} ${y}l${-r} ${-1.6 * r}h${2 * r}z`;

// Each entry is [marks, meaning], with the marks drawn in a box of 30 by 20.
function putLegend(id, entries) {
  const entry = ([marks, meaning]) =>
    html("span", {}, marks && svg("svg", { width: 30, height: 20 }, marks), meaning);
  put(byId(id), entries.filter(Boolean).map(entry));
}

const range = (length) => Array.from({ length }, (_, i) => i);
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
const greatest = (numbers, floor = 0) => numbers.reduce((a, b) => Math.max(a, b), floor);
const clamp = (x, least, most) => Math.min(Math.max(x, least), most);
const clip = (text, most) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);
const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
const times = (number) => (number === 1 ? "once" : count(number, "time"));
const showMoment = (t) => `${t.toFixed(3)} s`;
const showTime = (t) =>
  t && Math.abs(t) < 0.9995 ? `${+(t * 1000).toPrecision(3)} ms` : `${+t.toFixed(2)} s`;
