// The space-time diagram: a line for each host, and an arrow for each message.
// A timer that never ran out is not drawn. On Mininet a message has the times of the wire, and a print the time at
// which the testbed read it. Of a program, a message is a UDP datagram or a TCP segment with data.

const ROW = clamp(Math.floor(440 / n), 7, 96);
const DIAGRAM_TOP = 34;
const MOST_WITH_TIPS = 600;
const rowOf = (host) => DIAGRAM_TOP + ROW * host;
const DIAGRAM_HEIGHT = rowOf(n - 1) + 34;

// The corners of a packet's way. A held one waits beside its receiver's line, and a lost one stops short.
function wayOf({ t, link, arrived, fate }, at) {
  const [from, to] = endsOf(link).map(rowOf);
  const [start, toward] = [[at(t), from], Math.sign(to - from)];
  if (fate === "lost") return [start, [at(t) + 9, to - toward * ROW * 0.35]];
  const end = at(arrived ?? run.end);
  if (fate !== "held") return [start, [end, arrived === null ? (from + to) / 2 : to]];
  const [gate, bend] = [to - toward * ROW * (0.3 + (0.25 * endsOf(link)[0]) / n), Math.min(8, (end - at(t)) / 2)];
  const rest = arrived === null ? [[end, gate]] : [[end - bend, gate], [end, to]];
  return [start, [at(t) + bend, gate], ...rest];
}

function endMark({ fate, arrived }, way) {
  if (fate === "lost" || fate === "unheard") return cross(...way.at(-1), 3);
  return arrived === null || ROW < 16 ? "" : arrowHead(way);
}

function arrowHead(way) {
  const [[x0, y0], [x, y]] = way.slice(-2);
  const angle = Math.atan2(y - y0, x - x0);
  const barb = (turn) => `${x - 7 * Math.cos(angle + turn)} ${y - 7 * Math.sin(angle + turn)}`;
  return `M${barb(0.35)}L${x} ${y}L${barb(-0.35)}`;
}

function packetMarks(some, at) {
  const kindOf = (p) => classes("packet", p.fate, p.link === view.link && "picked");
  const shape = (p) => {
    const way = wayOf(p, at);
    return `M${way.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}${endMark(p, way)}`;
  };
  const inOrder = some.toSorted((a, b) => (a.link === view.link) - (b.link === view.link));
  if (some.length > MOST_WITH_TIPS)
    return [...Map.groupBy(inOrder, kindOf)].map(([kind, alike]) => pathOf(kind, alike, shape));
  return inOrder.map((p) =>
    svg(
      "g",
      { onclick: () => look({ link: p.link }) },
      path("reach", shape(p)),
      path(kindOf(p), shape(p)),
      tip(`${showLink(p.link)}, sent at ${showMoment(p.t)}, ${showFate(p)}\n${p.text}`),
    ),
  );
}

// Gives a function that writes a label, unless it would cover an earlier one.
function labeller(left, right) {
  const taken = [];
  return (x, y, text, kind) => {
    const width = (kind === "strong" ? 8.2 : 6.4) * [...text].length + 6;
    if (x < left || x > right) return null;
    x = Math.min(x, right + 18 - width);
    if (taken.some(([a, b, row]) => x < b && a < x + width && Math.abs(row - y) < 12)) return null;
    taken.push([x, x + width, y]);
    return label(x, y, text, `${kind} halo`);
  };
}

function hostMarks(host, x, left, right) {
  const y = rowOf(host);
  const span = (from, to) => (to < stretch.from || from > stretch.to ? "" : box(x(from), y - 4, x(to) - x(from), 8));
  const name = clip(run.hosts[host], Math.floor(left / 7.5));
  const named = host % Math.ceil(13 / ROW) === 0 || (host === hostInView() && ROW >= 13);
  return [
    path(MANY ? "grid" : "life", `M${left} ${y}H${right}`),
    named && label(left - 8, y + 4, name, MANY ? "soft" : "strong", "end"),
    pathOf("paused", pauses[host], (pause) => span(pause.t, pause.t + pause.for)),
    pathOf("down", downtimes[host], ({ from, to }) => span(from, to)),
    downtimes[host].map(({ from }) => inStretch(from) && path("cross", cross(x(from), y, 6))),
  ];
}

const dot = (x, y, r) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

function stepMarks(seen, x) {
  const r = clamp(ROW / 4, 2.5, 5);
  const marks = (kind, items, shape, hint) =>
    items.length > MOST_WITH_TIPS
      ? pathOf(kind, items, shape)
      : items.map((item) => path(kind, shape(item), tip(`${showMoment(item.t)}: ${hint(item)}`)));
  return [
    pathOf("waiting", seen.timers, ({ t, host, age }) => `M${x(t - age)} ${rowOf(host)}H${x(t)}`),
    marks("timer", seen.timers, ({ t, host }) => dot(x(t), rowOf(host), r), ({ name }) => `timer ${name}`),
    marks("print", seen.prints, ({ t, host }) => box(x(t) - r / 2, rowOf(host) + r + 2, r, r), ({ text }) => text),
    marks(
      "turn",
      seen.turns,
      ({ t, host }) => diamond(x(t), rowOf(host) - 2 * r - 1, r + 1),
      ({ text, why }) => `${text}\n${why}`,
    ),
  ];
}

// What the reader is looking at is labelled first, as not everything has room.
function labelMarks(seen, at, left, right) {
  if (ROW < 24) return [];
  const write = labeller(left, right);
  const nearest = (items) =>
    items.toSorted((a, b) => Math.abs(a.t - view.t) - Math.abs(b.t - view.t)).slice(0, MOST_WITH_TIPS);
  const beside = (items, down, kind, text) =>
    nearest(items).map((item) => write(at(item.t) + 8, rowOf(item.host) + down, clip(text(item), 30), kind));
  const along = (p) => {
    const [from, to] = endsOf(p.link).map(rowOf);
    const [[x0], [x1, y1]] = wayOf(p, at);
    const down = to > from ? Math.min(36, ROW / 2 + 4) : -Math.min(28, ROW / 2 - 4);
    return write(x0 + (x1 - x0) * Math.min(down / (y1 - from), 1) + 4, from + down, clip(p.text, 22), "said");
  };
  const picked = seen.packets.filter(({ link }) => link === view.link);
  const others = seen.packets.length <= 40 ? sendings(seen.packets).map(({ all }) => all[0]) : [];
  return [
    beside(seen.turns, -8, "strong", ({ text }) => text),
    beside(seen.timers, 15, "rang", ({ name }) => `timer ${name}`),
    beside(seen.prints, 27, "said printed", ({ text }) => text),
    nearest([...picked, ...others]).map(along),
  ];
}

function drawKept() {
  const width = byId("kept").parentElement.clientWidth;
  const strip = (from, to, y) => box((from / run.end) * (width - 3), y, ((to - from) / run.end) * (width - 3) + 3, 14 - 2 * y);
  const seek = (event) => {
    const t = (event.offsetX / width) * run.end;
    const places = journal.spans.map(([from, to]) => clamp(t, from, to));
    look({ t: places.reduce((a, b) => (Math.abs(b - t) < Math.abs(a - t) ? b : a)) });
  };
  put(
    byId("kept"),
    svg(
      "svg",
      { width, height: 14, onclick: seek },
      pathOf("kept", journal.spans, ([from, to]) => strip(from, to, 3)),
      path("here", strip(stretch.from, stretch.to, 1)),
      tip("The whole run. Filled: the stretches that this page has. Framed: the one in view."),
    ),
  );
}

function drawDiagram() {
  const [seen, gaps] = [inView(), gapsInView()];
  const names = { host: `Those of ${run.hosts[hostInView()]}`, link: n > 1 && `Those on ${showLink(view.link)}` };
  for (const [value, name] of Object.entries(names)) byId("whose").namedItem(`whose-${value}`).text = name || "";
  const drawMarks = (x, left, right) => {
    const at = (t) => left + ((right - left) * (t - stretch.from)) / (stretch.to - stretch.from);
    // A nested drawing cuts off what began earlier or ends later.
    const frame = { x: left, width: Math.max(right - left + 4, 0), height: DIAGRAM_HEIGHT };
    return [
      pathOf("gap", gaps, ([from, to]) => box(x(from), 0, x(to) - x(from), DIAGRAM_HEIGHT)),
      gaps.map(([from, to]) => x(to) - x(from) > 70 && label((x(from) + x(to)) / 2, 14, "not kept", "soft", "middle")),
      everyHost.map((host) => hostMarks(host, x, left, right)),
      svg("svg", { ...frame, viewBox: `${left} 0 ${frame.width} ${frame.height}` }, packetMarks(seen.packets, at)),
      stepMarks(seen, x),
      labelMarks(seen, at, left, right),
    ];
  };
  putChart("diagram", DIAGRAM_HEIGHT, Math.max(44, 16 + 7.5 * LONGEST_NAME), drawMarks, stretch);
  const wanted = `${+stretch.from.toFixed(3)}s..${+(stretch.to + 0.0005).toFixed(3)}s`;
  put(
    byId("missing"),
    gaps.length > 0 && [
      "This page has only some stretches of the run. For this one, give its folder to ",
      quoted(`timelinet report --messages ${wanted}`),
    ],
  );
  put(byId("folded"), seen.hidden > 0 && `Hidden in this stretch: ${count(seen.hidden, "message")}.`);
  drawKept();
  listSteps(seen);
}

function fitDiagram() {
  if (!journal.spans.length) return;
  placeStretch(tellingLength());
  drawDiagram();
}

function setUpDiagram() {
  if (!journal.spans.length) {
    const why = "This run kept no messages. Run it again with a run folder to see them.";
    return put(byId("messages"), html("div", {}, html("h2", {}, "Messages"), html("p", { class: "hint" }, why)));
  }
  const length = () => stretch.to - stretch.from;
  const show = (seconds, share) => (placeStretch(seconds, share), drawDiagram());
  const shift = (by) => {
    const share = (view.t - stretch.from) / length();
    const t = clamp(view.t + by * length(), 0, run.end);
    look({ t });
    show(length(), share);
  };
  if (n > 8) byId("whose").value = "host";
  byId("whose").namedItem("whose-link").hidden = n < 2;
  byId("whose").onchange = drawDiagram;
  setUpKinds("kinds", packets, drawDiagram);
  oneTabStop(byId("steps"));
  byId("step-detail").classList.toggle("has-states", hasStates);
  byId("earlier").onclick = () => shift(-0.75);
  byId("later").onclick = () => shift(0.75);
  byId("closer").onclick = () => show(length() / 2);
  byId("wider").onclick = () => show(length() * 2);
  putLegend("diagram-legend", [
    [path("packet delivered", "M2 16L28 4m-7 0h7l-4 5"), "message"],
    [path("packet delivered picked", "M2 16L28 4m-7 0h7l-4 5"), "on the picked link"],
    [path("packet held picked", "M2 18l4-8h18l4-8"), "held by its link"],
    [path("packet lost", `M4 17L20 6${cross(20, 6, 3)}`), "lost"],
    [[path("waiting", "M0 10H22"), path("timer", dot(22, 10, 5))], "a timer runs, and runs out"],
    [path("turn", diamond(15, 10, 6)), "the output changes"],
    [path("print", box(12, 7, 5, 5)), "print"],
    [path("down", box(2, 6, 26, 8)), "the host is down"],
  ]);
  onChange(["host", "link"], drawDiagram);
  onChange(["step"], drawSteps);
  onChange(["t"], () => (inStretch(view.t) ? drawSteps() : show(length(), frame === null ? 0.6 : 0.05)));
  addEventListener("resize", drawDiagram);
  if (run.focus && !location.hash) show(run.focus[1] - run.focus[0], 0);
  else fitDiagram();
}
