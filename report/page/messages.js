// What went on between the hosts, as page_messages.py wrote it, and the part of it that is in view.

const journal = JSON.parse(byId("journal").textContent);
const FATES = ["delivered", "held", "lost", "held", "on-its-way", "unheard"];
// A page that opens with a story starts with routine folded away.
const kinds = journal.kinds.map(([name, routine]) => ({ name, routine, shown: !(routine && journal.past.length) }));
const packets = journal.packets.map(([t, number, link, text, kind, fate, delay]) => ({
  t,
  number,
  link,
  kind,
  text: journal.texts[text],
  fate: FATES[fate],
  arrived: delay === undefined ? null : Math.round(t * 1e6 + delay) / 1e6,
}));
const timers = journal.timers.map(([t, , host, name, age]) => ({ t, host, name: journal.texts[name], age }));
const prints = journal.prints.map(([t, , host, text]) => ({ t, host, text: journal.texts[text] }));
const outputChanges = journal.changes.map(([t, , host, text, why, link, place]) => ({
  t,
  place,
  host,
  link,
  text: journal.texts[text],
  why: journal.texts[why],
}));

// Whole steps, by their place in the run. A state comes as names and values in turn.
const packetsByNumber = new Map(packets.map((packet) => [packet.number, packet]));
const stateOf = (row) =>
  row && new Map(range(row.length / 2).map((i) => [journal.texts[row[2 * i]], journal.texts[row[2 * i + 1]]]));
const acts = new Map(
  journal.steps.map(([t, place, turn, host, on, text, received, sent, before, after = before]) => [
    place,
    {
      t,
      place,
      turn,
      host,
      on: journal.texts[on],
      text: journal.texts[text],
      received: packetsByNumber.get(received),
      sent: sent.map((number) => packetsByNumber.get(number)).filter(Boolean),
      before: stateOf(before),
      after: stateOf(after),
    },
  ]),
);
for (const act of acts.values()) {
  if (act.received) act.received.readIn = act;
  for (const packet of act.sent) packet.sentIn = act;
}
const hasStates = [...acts.values()].some(({ after }) => after);
// The steps for which no arrival, timer or sending stands.
const quietActs = [...acts.values()].filter(
  ({ on, sent, after }) => after && (on === "heartbeat" ? !sent.length : on !== "message" && on !== "timer"),
);

const stretch = { from: 0, to: 0 };
const inStretch = (t) => t !== null && stretch.from <= t && t <= stretch.to;
const hostInView = () => view.host ?? (view.link === null ? 0 : endsOf(view.link)[1]);

// Show `length` seconds, with the moment in view that far along.
function placeStretch(length, share = 0.6) {
  length = clamp(length, Math.min(0.001, run.end), run.end);
  stretch.from = clamp(view.t - share * length, 0, run.end - length);
  stretch.to = stretch.from + length >= run.end - 1e-9 ? run.end : stretch.from + length;
}

// Long enough for a few heartbeats and, if that is not far back, for what gave the host in view its output.
function tellingLength() {
  const turn = outputChanges.findLast(({ t, host }) => t <= view.t && host === view.host);
  const waits = timers.filter(({ t, host }) => t === turn?.t && host === turn.host).map(({ age }) => age);
  const usual = (MANY ? 2 : 6) * run.heartbeat;
  const since = turn?.why && view.t - turn.t < 3 * usual ? view.t - turn.t + greatest(waits) : 0;
  return Math.max(2 * since, usual);
}

function inView() {
  const [choice, host] = [byId("whose").value, hostInView()];
  const wantsLink = {
    all: () => true,
    host: (link) => endsOf(link).includes(host),
    link: (link) => link === view.link,
    none: () => false,
  }[choice];
  const wantsHost = (other) =>
    choice === "host" ? other === host : choice !== "link" || endsOf(view.link).includes(other);
  const lastSeen = ({ t, arrived, fate }) => arrived ?? (fate === "lost" ? t : run.end);
  const ofHosts = (items) => items.filter((item) => inStretch(item.t) && wantsHost(item.host));
  const passing = packets.filter((p) => p.t <= stretch.to && lastSeen(p) >= stretch.from && wantsLink(p.link));
  return {
    packets: passing.filter(isShown),
    hidden: passing.filter((p) => !isShown(p)).length,
    timers: ofHosts(timers),
    prints: ofHosts(prints),
    turns: ofHosts(outputChanges),
    quiet: ofHosts(quietActs),
  };
}

function showFate({ t, arrived, fate, link }) {
  if (arrived === null)
    return { lost: "lost", held: "still held at the end" }[fate] ?? "not there by the end";
  const took = showTime(arrived - t);
  if (fate === "unheard") return `took ${took}, but ${run.hosts[endsOf(link)[1]]} was down`;
  return fate === "held" ? `held, and took ${took}` : `took ${took}`;
}

// The parts of the stretch in view that the page has nothing of.
function gapsInView() {
  const edges = [0, ...journal.spans.flat(), run.end];
  return range(edges.length / 2)
    .map((i) => [Math.max(edges[2 * i], stretch.from), Math.min(edges[2 * i + 1], stretch.to)])
    .filter(([from, to]) => to - from > 1e-6);
}
