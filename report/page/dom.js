// Making elements. Children are nodes or plain strings, and nothing is ever parsed as markup.

const byId = (id) => document.getElementById(id);

function fill(element, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element[key] = value;
    else element.setAttribute(key, value);
  }
  for (const child of children.flat(Infinity)) if (child) element.append(child);
  return element;
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function put(element, ...children) {
  element.replaceChildren();
  fill(element, {}, children);
}

// Makes a list or group one tab stop, whatever is put in it later. Its items are its buttons, its links and
// all that has a tabindex. When the focused one is redrawn, the focus goes to the one with the same data-key
// or else the same text, or failing that to the current one or the one in the same place.
function oneTabStop(list) {
  const items = () => [...list.querySelectorAll("button, a[href], [tabindex]")];
  const keyOf = (item) => item.dataset.key ?? item.textContent;
  let [last, place, inside] = [null, 0, false];
  const makeStop = (all, stop) =>
    all.forEach((item) => item.setAttribute("tabindex", item === stop ? 0 : -1));
  const settle = () => {
    const all = items();
    const same = last && (last.isConnected ? last : all.find((item) => keyOf(item) === keyOf(last)));
    const current = all.find((item) => item.closest(".current"));
    const stop = (inside ? (same ?? current) : (current ?? same)) ?? all[Math.min(place, all.length - 1)];
    makeStop(all, stop);
    // An empty list holds the focus itself.
    const dropped = inside && [document.body, list].includes(document.activeElement);
    if (dropped) (stop ?? fill(list, { tabindex: -1 }, [])).focus({ preventScroll: true });
  };
  list.addEventListener("focusin", ({ target }) => {
    const all = items();
    inside = true;
    if (all.includes(target)) makeStop(all, (last = target));
    place = Math.max(all.indexOf(last), 0);
  });
  // An item that is taken away loses the focus too, but then the reader has not left.
  list.addEventListener("focusout", ({ target }) =>
    queueMicrotask(() => target.isConnected && (inside = list.contains(document.activeElement))),
  );
  list.addEventListener("keydown", (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const all = items();
    const at = all.indexOf(event.target);
    // In a list that runs downwards, left and right stay the player's.
    const sideways = list.matches("ol, ul") ? {} : { ArrowLeft: at - 1, ArrowRight: at + 1 };
    const to = { ArrowUp: at - 1, ArrowDown: at + 1, Home: 0, End: all.length - 1, ...sideways }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    all[clamp(to, 0, all.length - 1)]?.focus();
  });
  new MutationObserver(settle).observe(list, { childList: true, subtree: true, attributeFilter: ["class"] });
  settle();
}

// The attributes that make any element or mark a button, as an item of a group with one tab stop.
function asButton(key, name, onclick) {
  const onkeydown = (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    onclick();
  };
  return { role: "button", tabindex: -1, "data-key": key, "aria-label": name, onclick, onkeydown };
}

// A button that is really disabled drops the focus. This one keeps it, and does nothing.
const disable = (button, disabled) => button.setAttribute("aria-disabled", disabled);
addEventListener(
  "click",
  (event) => event.target.closest('[aria-disabled="true"]') && event.stopPropagation(),
  true,
);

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
