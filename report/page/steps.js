// The stretch in view as a list: one line for each thing that a host did or met, in order of time.

const MOST_LINES = 300;
let [stepLines, stepsListed] = [[], null];

const actsAt = Map.groupBy(acts.values(), ({ t, host }) => `${t} ${host}`);
const lineKeys = new Map([...run.happenings, ...timers, ...prints, ...outputChanges].map((item, i) => [item, `line ${i}`]));
const lineKey = (item) => lineKeys.get(item);

const quoted = (text) => html("code", {}, text);

// One text that a host sent to several at once makes one line. On real packets "at once" takes a while.
function sendings(some) {
  const [found, open] = [[], new Map()];
  for (const packet of some.filter(({ t }) => inStretch(t))) {
    const host = endsOf(packet.link)[0];
    const last = open.get(host);
    const same = last?.text === packet.text && packet.t - last.t < 0.002;
    if (same && !last.all.some(({ link }) => link === packet.link)) last.all.push(packet);
    else found.push(open.set(host, { t: packet.t, host, text: packet.text, all: [packet] }).get(host));
  }
  return found;
}

function tellSending({ text, all }) {
  const receivers = (some) => showHosts(some.map(({ link }) => endsOf(link)[1]));
  const troubled = Map.groupBy(
    all.filter(({ fate }) => fate === "lost" || fate === "held"),
    ({ fate }) => fate,
  );
  const notes = [...troubled].map(([fate, some]) => (all.length > 1 ? `${fate}: ${receivers(some)}` : fate));
  return ["sends ", quoted(text), ` to ${receivers(all)} `, html("b", { class: "differs" }, notes.join("; "))];
}

// The whole step that a line is part of, if the page has it. Of several at one moment, it must be the only one.
function actAt(t, host, fits) {
  const found = (actsAt.get(`${t} ${host}`) ?? []).filter(fits);
  return found.length === 1 ? found[0] : undefined;
}

// Of lines at one moment and host, the cause comes first. A line's key tells it from all others.
function linesOf(seen) {
  const arrivals = seen.packets.filter(({ arrived }) => inStretch(arrived));
  const faults = run.happenings.filter(({ t }) => inStretch(t));
  const lines = [
    ...faults.map((entry) => ({ ...entry, key: lineKey(entry), host: null, tell: () => tell(entry) })),
    ...arrivals.map((p) => ({
      t: p.arrived,
      key: `received ${p.number}`,
      host: endsOf(p.link)[1],
      link: p.link,
      act: p.readIn,
      tell: () => [
        p.fate === "unheard" ? "misses " : "receives ",
        quoted(p.readIn?.text ?? p.text),
        ` from ${run.hosts[endsOf(p.link)[0]]} `,
        html("span", { class: "quiet" }, `(${showFate(p)})`),
      ],
    })),
    ...seen.timers.map((timer) => ({
      ...timer,
      key: lineKey(timer),
      act: actAt(timer.t, timer.host, ({ on, text }) => on === "timer" && text === timer.name),
      tell: () => ["timer ", quoted(timer.name), ` runs out, ${showTime(timer.age)} after it was set`],
    })),
    ...seen.quiet.map((act) => ({
      t: act.t,
      key: `act ${act.place}`,
      host: act.host,
      act,
      tell: () => (act.text ? [`is given the ${act.on} `, quoted(act.text)] : { start: "starts", restart: "restarts" }[act.on] ?? "is at a heartbeat"),
    })),
    ...seen.prints.map((print) => ({
      ...print,
      key: lineKey(print),
      act: actAt(print.t, print.host, () => true),
      tell: () => ["prints ", html("span", { class: "whole" }, quoted(print.text))],
    })),
    ...seen.turns.map((turn) => ({
      ...turn,
      key: lineKey(turn),
      isChange: true,
      act: acts.get(turn.place),
      tell: () => [html("b", {}, `outputs: ${turn.text}`), turn.why && html("span", { class: "quiet cause" }, turn.why)],
    })),
    ...sendings(seen.packets).map((sending) => ({
      ...sending,
      key: `sent ${sending.all[0].number}`,
      act: sending.all[0].sentIn,
      tell: () => tellSending(sending),
    })),
  ];
  for (const line of lines) line.turn ??= (line.act ?? actsAt.get(`${line.t} ${line.host}`)?.[0])?.turn;
  lines.sort(inTurn);
  // Where the page knows each step of a turn, they come in the order in which they were taken.
  const inOrder = (some) =>
    some.every(({ act, host }) => act || host === null)
      ? some.sort((a, b) => (a.act?.place ?? -1) - (b.act?.place ?? -1))
      : some;
  return [...Map.groupBy(lines, ({ t, turn = 0 }) => `${t} ${turn}`).values()].flatMap(inOrder);
}

function stepItem({ t, key, host, link, tell }) {
  const onclick = () => look({ t, host: host ?? view.host, link: link ?? view.link, step: key });
  const who = host !== null && html("b", {}, `${run.hosts[host]} `);
  const parts = [html("time", {}, showMoment(t)), html("span", {}, who, tell())];
  return html("li", {}, html("button", { type: "button", "data-key": key, onclick }, parts));
}

// Lists the lines around the moment in view, and marks the one that was picked or else the latest.
function drawSteps() {
  const list = byId("steps");
  const own = (wanted) => stepLines.findLastIndex((l) => l.t === view.t && l.host === view.host && wanted(l));
  const current =
    [
      stepLines.findIndex(({ key }) => key === view.step),
      stepLines.findIndex(({ act }) => act && view.step === `act ${act.place}`),
      own((line) => line.isChange),
      own(() => true),
    ].find((position) => position >= 0) ?? lastUpTo(stepLines, view.t, ({ t }) => t);
  const third = MOST_LINES / 3;
  const from = Math.max(Math.floor(current / third) - 1, 0) * third;
  if (stepsListed !== from) {
    stepsListed = from;
    const more = (number, where) => number > 0 && html("li", { class: "quiet" }, `… ${number} ${where}`);
    const items = stepLines.slice(from, from + MOST_LINES).map(stepItem);
    put(list, more(from, "earlier"), items, more(stepLines.length - from - MOST_LINES, "later"));
  }
  markCurrent(list, current >= 0 && list.children[current - from + (from > 0)]);
  if (hasStates) drawDetail("step-detail", stepLines[current]?.act);
}

function listSteps(seen) {
  [stepLines, stepsListed] = [linesOf(seen), null];
  drawSteps();
}
