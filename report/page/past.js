// The causal past of the violation: a column for each step, and the same steps in words.

const PAST_TOP = 30;
const LEAST_COLUMN = 46;
const MOST_FAULTS = 4;
const past = journal.past.map(([, place, text, tag, weight]) => ({
  act: acts.get(place),
  words: journal.texts[text],
  tag: journal.texts[tag],
  stays: weight > 0,
  isEnd: weight > 1,
}));
let pastShown = [];

const showsMessages = ({ received, sent }) => [received, ...sent].some((packet) => packet && isShown(packet));
const pickAct = (act) => look({ t: act.t, host: act.host, step: `act ${act.place}` });

// Gives the point so far along an arrow. It bends where a straight one would seem to touch another step.
function wayAround([x0, y0], [x1, y1], nodes) {
  const length = Math.hypot(x1 - x0, y1 - y0);
  const bent = (by) => (share) => {
    const off = (4 * by * share * (1 - share)) / length;
    return [x0 + (x1 - x0) * share - (y1 - y0) * off, y0 + (y1 - y0) * share + (x1 - x0) * off];
  };
  const gap = (at) =>
    nodes.reduce((least, [x, y]) => {
      const [a, b] = at(((x - x0) * (x1 - x0) + (y - y0) * (y1 - y0)) / length ** 2);
      return Math.min(least, Math.hypot(a - x, b - y));
    }, 15);
  return [0, 10, -10, 20, -20, 32, -32].map(bent).reduce((best, at) => (gap(at) > gap(best) ? at : best));
}

function pastArrows(nodes, row, write) {
  const columnOf = new Map(pastShown.flatMap(({ act }, i) => act.sent.map((packet) => [packet, i])));
  const arrows = pastShown
    .map(({ act: { received } }, to) => ({ packet: received, from: columnOf.get(received), to }))
    .filter(({ packet, from }) => from !== undefined && isShown(packet))
    .map(({ packet, from, to }) => {
      const [[x0, y0], [x1, y1]] = [nodes[from], nodes[to]];
      const at = wayAround(nodes[from], nodes[to], nodes.slice(from + 1, to));
      return { packet, at, clear: 12 / Math.hypot(x1 - x0, y1 - y0), lane: row / Math.abs(y1 - y0) };
    });
  const shape = ({ packet, at, clear }) => {
    const way = range(13).map((i) => at(clear + ((1 - 2 * clear) * i) / 12));
    return path(
      classes("packet", packet.fate, !kinds[packet.kind].routine && "picked"),
      `M${way.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}${arrowHead(way)}`,
      tip(`${showLink(packet.link)}, ${showFate(packet)}\n${packet.text}`),
    );
  };
  // Between two hosts' lines, near the sender's if there is room.
  const name = ({ packet, at, lane }) => {
    for (const share of [0.5, 0.33, 0.7].flatMap((part) => [part * lane, 1 - part * lane])) {
      const written = write(at(share)[0] - 14, at(share)[1] + 3, kinds[packet.kind].name, "said");
      if (written) return written;
    }
  };
  const named = arrows.filter(({ packet }) => !kinds[packet.kind].routine || arrows.length < 40);
  return [arrows.map(shape), named.map(name)];
}

function drawPastDiagram() {
  const hosts = everyHost.filter((host) => pastShown.some(({ act }) => act.host === host));
  const [row, left] = [clamp(Math.floor(420 / hosts.length), 30, 92), 22 + 7.5 * LONGEST_NAME];
  const room = byId("past-diagram").clientWidth - left - 50;
  const column = Math.max(room / pastShown.length, LEAST_COLUMN);
  const [width, height] = [Math.floor(left + column * pastShown.length + 50), PAST_TOP + row * (hosts.length - 1) + 62];
  const [x, y] = [(i) => left + column * (i + 0.5), (host) => PAST_TOP + 6 + row * hosts.indexOf(host)];
  const places = pastShown.map(({ act }, i) => [x(i), y(act.host)]);
  const write = labeller(0, width - 20);
  const tagOf = ({ act, tag, isEnd }, i) => {
    const at = (down) => write(Math.max(x(i) - 20, left), y(act.host) + down, clip(tag, 30), isEnd ? "strong" : "soft");
    return tag && (at(-17) ?? at(25));
  };
  // The ends first, as not everything has room.
  const said = [true, false].map((ends) => pastShown.map((step, i) => step.isEnd === ends && tagOf(step, i)));
  const node = ({ act, words, isEnd }, i) =>
    svg(
      "g",
      { class: classes("act", isEnd && "end"), onclick: () => pickAct(act) },
      path("", isEnd ? box(x(i) - 11, y(act.host) - 11, 22, 22) : dot(x(i), y(act.host), 11)),
      label(x(i), y(act.host) + 4, `${i + 1}`, "strong", "middle"),
      tip(words),
    );
  const moment = ({ act }, i) =>
    act.t !== pastShown[i - 1]?.act.t && [
      path("grid", `M${x(i)} 8V${height - 22}`),
      label(x(i), height - 8, act.t.toFixed(3), "soft", "middle"),
    ];
  put(
    byId("past-diagram"),
    svg(
      "svg",
      { width, height },
      pastShown.map(moment),
      hosts.map((host) => path("life", `M${left} ${y(host)}H${width - 10}`)),
      pastArrows(places, row, write),
      pastShown.map(node),
      said,
    ),
  );
  // The names stay in place while the rest scrolls.
  const names = hosts.map((host) => label(left - 8, y(host) + 4, clip(run.hosts[host], 14), "strong", "end"));
  put(byId("past-hosts"), svg("svg", { width: left, height }, names, label(left - 8, height - 8, "s", "soft", "end")));
}

function drawPastList() {
  const item = ({ act, words, isEnd }, i) => {
    const parts = [html("b", {}, `${i + 1}. `), words];
    const button = { type: "button", "data-key": act.place, onclick: () => pickAct(act) };
    return html(
      "li",
      { class: classes("act", isEnd && "end") },
      html("button", button, html("time", {}, showMoment(act.t)), html("span", {}, parts)),
    );
  };
  const aside = (time, words) => html("li", { class: "aside" }, html("time", {}, time), html("span", {}, words));
  const faults = Map.groupBy(
    run.happenings.filter(({ kind }) => kind !== "input"),
    (fault) => pastShown.findIndex(({ act }) => inTurn(fault, act) <= 0),
  );
  // Of many faults between two steps, the latest.
  const before = (some = []) => [
    some.length > MOST_FAULTS && aside("…", "Earlier faults are on the timeline."),
    some.slice(-MOST_FAULTS).map((entry) => aside(showMoment(entry.t), tell(entry))),
  ];
  // Liveness breaks after the last step, and a fault in between may be why.
  const later = (faults.get(-1) ?? []).filter(({ t }) => t < readAddress(run.start).t);
  put(byId("past-steps"), pastShown.map((step, i) => [before(faults.get(i)), item(step, i)]), before(later));
}

// The step that was picked, or else the violation's own, or else the latest so far.
function markPast() {
  const current = [
    pastShown.findIndex(({ act }) => view.step === `act ${act.place}`),
    pastShown.findLastIndex(({ act, isEnd }) => isEnd && act.t === view.t),
    lastUpTo(pastShown, view.t, ({ act }) => act.t),
  ].find((position) => position >= 0);
  const [frame, list] = [byId("past-diagram"), byId("past-steps")];
  markCurrent(list, list.querySelectorAll(".act")[current]);
  drawDetail("past-detail", pastShown[current]?.act);
  frame.querySelector(".current")?.classList.remove("current");
  const node = frame.querySelectorAll(".act")[current];
  if (!node) return;
  node.classList.add("current");
  const across = node.getBBox().x - frame.scrollLeft;
  if (across < 60 || across > frame.clientWidth - 40) frame.scrollLeft += across - frame.clientWidth / 2;
}

function drawPast() {
  pastShown = past.filter(({ act, stays }) => stays || showsMessages(act));
  const folded = past.length - pastShown.length;
  const lacking = ["lesser", "routine"].filter((kind) => journal[kind]).map((kind) => count(journal[kind], `${kind} step`));
  put(
    byId("past-facts"),
    `${count(pastShown.length, "step")} shown, and ${folded.toLocaleString("en")} folded away.`,
    lacking.length > 0 && ` The page leaves out another ${lacking.join(" and ")}.`,
  );
  drawPastDiagram();
  drawPastList();
  markPast();
}

function setUpPast() {
  if (!past.length) return byId("past")?.remove();
  const some = new Set(past.flatMap(({ act }) => [act.received, ...act.sent]).filter(Boolean));
  setUpKinds("past-kinds", [...some], drawPast);
  oneTabStop(byId("past-steps"));
  putLegend("past-legend", [
    [path("packet delivered picked", "M2 16L28 4m-7 0h7l-4 5"), "message"],
    [path("packet held picked", "M2 16L28 4"), "held by its link"],
    [path("packet delivered", "M2 16L28 4m-7 0h7l-4 5"), "routine"],
    [svg("g", { class: "act end" }, path("", box(8, 3, 14, 14))), "a step whose past this is"],
  ]);
  onChange(["t", "step"], markPast);
  addEventListener("resize", () => (drawPastDiagram(), markPast()));
  drawPast();
}
