// What the reader is looking at: a moment, a host, a link, one of that moment's steps, and how closely.
// An address such as #t=5.2&host=4&link=3-4 sets the first three.

const view = { t: run.end, host: null, link: null, step: null, zoom: 1 };
const listeners = [];

function onChange(keys, listener) {
  listeners.push({ keys, listener });
}

function look(changes) {
  const wanted = { ...view, ...changes };
  wanted.t = clamp(wanted.t, 0, run.end);
  if (!("step" in changes) && (wanted.t !== view.t || wanted.host !== view.host)) wanted.step = null;
  const changed = Object.keys(view).filter((key) => wanted[key] !== view[key]);
  Object.assign(view, wanted);
  for (const { keys, listener } of listeners) if (keys.some((key) => changed.includes(key))) listener();
}

// The parts of an address that make sense for this run.
function readAddress(address) {
  const parts = new URLSearchParams(address.replace(/^#/, ""));
  const hostAt = (number) => (everyHost.includes(number - 1) ? number - 1 : null);
  const found = {};
  if (Number.isFinite(parseFloat(parts.get("t")))) found.t = parseFloat(parts.get("t"));
  if (parts.has("host")) found.host = hostAt(+parts.get("host"));
  const [p = null, q = null] = (parts.get("link") ?? "").split("-").map((number) => hostAt(+number));
  if (p !== null && q !== null && p !== q) found.link = linkOf(p, q);
  return found;
}

function pickLink(link) {
  look({ link });
  byId("link").scrollIntoView({ block: "nearest" });
}
