// The causal past of the violation: a column for each step, and the same steps in words.

const PAST_TOP = 30;
const LEAST_COLUMN = 46;
const past = journal.past.map(([, place, text, weight]) => ({
  act: acts.get(place),
  words: journal.texts[text],
  stays: weight > 0,
  isEnd: weight > 1,
}));
let pastShown = [];

const showsMessages = ({ received, sent }) => [received, ...sent].some((packet) => packet && isShown(packet));
const pickAct = (act) => look({ t: act.t, host: act.host, step: `act ${act.place}` });

function pastArrows(x, y, write) {
  const columnOf = new Map(pastShown.flatMap(({ act }, i) => act.sent.map((packet) => [packet, i])));
  const arrows = pastShown
    .map(({ act: { received } }, to) => ({ packet: received, from: columnOf.get(received), to }))
    .filter(({ packet, from }) => from !== undefined && isShown(packet))
    .map(({ packet, from, to }) => {
      const [[x0, x1], [y0, y1]] = [[from, to].map(x), endsOf(packet.link).map(y)];
      const at = (share) => [x0 + (x1 - x0) * share, y0 + (y1 - y0) * share];
      const clear = 12 / Math.hypot(x1 - x0, y1 - y0);
      return { packet, at, way: [at(clear), at(1 - clear)] };
    });
  const name = ({ packet, at }) => {
    const text = kinds[packet.kind].name + (packet.fate === "held" ? ", held" : "");
    for (const share of [0.5, 0.3, 0.7, 0.18]) {
      const written = write(at(share)[0] + 5, at(share)[1] + 3, text, "said");
      if (written) return written;
    }
  };
  const shape = ({ packet, way }) =>
    path(
      classes("packet", packet.fate, !kinds[packet.kind].routine && "picked"),
      `M${way.map((point) => point.join(" ")).join("L")}${arrowHead(way)}`,
      tip(`${showLink(packet.link)}, ${showFate(packet)}\n${packet.text}`),
    );
  return [arrows.map(shape), arrows.filter(({ packet }) => !kinds[packet.kind].routine || arrows.length < 40).map(name)];
}

function drawPastDiagram() {
  const hosts = everyHost.filter((host) => pastShown.some(({ act }) => act.host === host));
  const [row, left] = [clamp(Math.floor(420 / hosts.length), 30, 92), 22 + 7.5 * LONGEST_NAME];
  const room = byId("past-diagram").clientWidth - left - 50;
  const column = Math.max(room / pastShown.length, LEAST_COLUMN);
  const [width, height] = [Math.floor(left + column * pastShown.length + 50), PAST_TOP + row * (hosts.length - 1) + 62];
  const [x, y] = [(i) => left + column * (i + 0.5), (host) => PAST_TOP + 6 + row * hosts.indexOf(host)];
  const write = labeller(0, width - 20);
  const said = pastShown.map(({ act, isEnd }, i) => {
    const turn = isEnd && turns.findLast(({ t, host }) => t === act.t && host === act.host);
    const text = turn?.text ?? (act.on === "restart" ? "restart" : "");
    return text && write(x(i) - 24, y(act.host) - 17, clip(text, 30), "strong");
  });
  const node = ({ act, words, isEnd }, i) =>
    svg(
      "g",
      { class: classes("act", isEnd && "end"), onclick: () => pickAct(act) },
      path("", isEnd ? box(x(i) - 11, y(act.host) - 11, 22, 22) : dot(x(i), y(act.host), 11)),
      label(x(i), y(act.host) + 4, `${i + 1}`, "strong", "middle"),
      tip(`${run.hosts[act.host]} ${words}`),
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
      pastArrows(x, y, write),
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
    const parts = [html("b", {}, `${i + 1}. ${run.hosts[act.host]} `), words];
    const button = { type: "button", "data-key": act.place, onclick: () => pickAct(act) };
    return html(
      "li",
      { class: classes("act", isEnd && "end") },
      html("button", button, html("time", {}, showMoment(act.t)), html("span", {}, parts)),
    );
  };
  const fault = (entry) => html("li", { class: "aside" }, html("time", {}, showMoment(entry.t)), html("span", {}, tell(entry)));
  const faults = run.happenings.filter(({ t, kind }) => t <= pastShown.at(-1).act.t && kind !== "input");
  const lines = [
    ...faults.slice(-30).map((entry) => [entry.t, fault(entry)]),
    ...pastShown.map((step, i) => [step.act.t, item(step, i)]),
  ];
  put(byId("past-steps"), lines.sort((a, b) => a[0] - b[0]).map(([, line]) => line));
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
  const [folded, lacking] = [past.length - pastShown.length, journal.lesser + journal.routine];
  put(
    byId("past-facts"),
    `${count(pastShown.length, "step")} shown, and ${folded.toLocaleString("en")} folded away.`,
    lacking > 0 && ` The page has no room for ${lacking.toLocaleString("en")} more, of which ${journal.routine.toLocaleString("en")} are routine.`,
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
  onChange(["t", "step"], markPast);
  addEventListener("resize", () => (drawPastDiagram(), markPast()));
  drawPast();
}
