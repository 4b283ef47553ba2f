// What all charts share: time from left to right, the settle window, and a cursor that can be dragged.

const AXIS = 24;
const LONGEST_NAME = Math.min(greatest(run.hosts.map((name) => name.length)), 14);
const cursors = new Map();
const ZOOM_STEP = 4;
const sight = { from: 0, to: run.end }; // the stretch of time that the charts show

const inSight = (t) => sight.from <= t && t <= sight.to;

// The items in sight, less those that would be drawn on top of the one before. Zooming in brings them back.
function spaced(items, x, gap, time = (item) => item[0]) {
  const kept = [];
  for (const item of items.filter((item) => inSight(time(item))).sort((a, b) => time(a) - time(b))) {
    if (!kept.length || x(time(item)) - x(time(kept.at(-1))) >= gap) kept.push(item);
  }
  return kept;
}

// Put the moment in view in the middle, as far as the ends of the run allow.
function centreSight() {
  const length = run.end / view.zoom;
  sight.from = clamp(view.t - length / 2, 0, run.end - length);
  sight.to = sight.from + length >= run.end - 1e-9 ? run.end : sight.from + length;
}

function timeTicks(width, shown) {
  const rough = (shown.to - shown.from) / Math.max(width / 80, 1);
  const power = 10 ** Math.floor(Math.log10(rough));
  const steps =
    rough > 30 ? [60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400] : [1, 2, 5, 10].map((k) => k * power);
  const step = steps.find((candidate) => candidate >= rough);
  const name = (t) => (step >= 60 ? `${t / 60} min` : `${+t.toFixed(6)} s`);
  const [first, last] = [Math.ceil(shown.from / step - 1e-9), Math.floor(shown.to / step + 1e-9)];
  return range(last - first + 1).map((i) => [(first + i) * step, name((first + i) * step)]);
}

// `drawMarks(x, left, right)` gives the marks, where x(t) is the place of a moment.
function putChart(id, height, labelWidth, drawMarks, shown = sight) {
  const width = byId(id).parentElement.clientWidth;
  const [left, right] = [Math.min(labelWidth, width * 0.4), width - 20];
  const scale = (right - left) / (shown.to - shown.from);
  const x = (t) => +(left + scale * (clamp(t, shown.from, shown.to) - shown.from)).toFixed(2);
  const ticks = timeTicks(right - left, shown);
  const cursor = svg("line", { class: "cursor", y1: 0, y2: height });
  const seek = (event) => {
    const at = event.clientX - chart.getBoundingClientRect().left;
    if (event.buttons === 1 && at >= left - 4)
      look({ t: clamp(shown.from + (at - left) / scale, shown.from, shown.to) });
  };
  const chart = svg(
    "svg",
    { width, height: height + AXIS, onpointerdown: seek, onpointermove: seek },
    path(
      "grid",
      ticks.map(([t]) => `M${x(t)} 0V${height + 4}`),
    ),
    ticks.map(([t, name]) => label(x(t), height + 17, name, "soft", "middle")),
    path("settle", box(x(run.settleFrom), 0, right - x(run.settleFrom), height), tip("The settle window")),
    drawMarks(x, left, right),
    cursor,
  );
  put(byId(id), chart);
  cursors.set(id, () => cursor.setAttribute("transform", `translate(${x(view.t)})`));
  cursors.get(id)();
}

// A bar from one moment to another, never too thin to see.
function bar(x, from, to, y, height) {
  return to < sight.from || from > sight.to ? "" : box(x(from), y, Math.max(x(to) - x(from), 1), height);
}

function setUpCharts(drawAll) {
  const redraw = () => {
    centreSight();
    disable(byId("zoom-out"), view.zoom === 1);
    disable(byId("zoom-in"), run.end / view.zoom < 0.1);
    drawAll();
  };
  byId("zoom-in").onclick = () => look({ zoom: view.zoom * ZOOM_STEP });
  byId("zoom-out").onclick = () => look({ zoom: view.zoom / ZOOM_STEP });
  onChange(["zoom"], redraw);
  onChange(["t"], () => (inSight(view.t) ? cursors.forEach((move) => move()) : redraw()));
  addEventListener("resize", drawAll);
  redraw();
}
