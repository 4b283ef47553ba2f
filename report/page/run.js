// The run, as page_hosts.py and page_links.py wrote it, and what held at any moment of it.

const run = JSON.parse(byId("data").textContent);
const n = run.hosts.length;
const everyHost = range(n);
const MANY = n > 12; // a matrix instead of arrows
const COLOURS = 6;

const linkOf = (p, q) => p * n + q;
const endsOf = (link) => [Math.floor(link / n), link % n];
const showLink = (link) =>
  endsOf(link)
    .map((host) => run.hosts[host])
    .join("→");
const everyLink = range(n * n).filter((link) => link % (n + 1));

// The position of the last item that is not after t, or -1.
function lastUpTo(items, t, time = (item) => item[0]) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (time(items[middle]) <= t) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

// Within one instant an adversary may answer the hosts, and they the adversary. Each answer opens a turn.
const inTurn = (a, b) => a.t - b.t || (a.turn ?? 0) - (b.turn ?? 0);

// A set comes as a list, or as bits in base64.
function members(set = []) {
  if (Array.isArray(set)) return set;
  const bytes = atob(set);
  return range(bytes.length * 8).filter((bit) => (bytes.charCodeAt(bit >> 3) >> (bit & 7)) & 1);
}

// For each host, the stretches from a crash to a restart or for ever. A bare restart makes one of no length.
const downtimes = everyHost.map((host) => {
  const found = [];
  for (const { t, kind } of run.happenings.filter((entry) => entry.host === host)) {
    if ((kind === "crash" || kind === "restart") && found.at(-1)?.to !== Infinity)
      found.push({ from: t, to: Infinity });
    if (kind === "restart") found.at(-1).to = t;
  }
  return found;
});
const downtimeAt = (host, t) => downtimes[host].find(({ from, to }) => from <= t && t < to);
const nextDeath = (host, t) => downtimes[host].find(({ to }) => t < to)?.from ?? Infinity;
const pauses = run.pauses.map((spans) => spans.map(([t, to]) => ({ t, for: to - t })));
const isDead = (host, t) => downtimeAt(host, t) !== undefined;
const isPaused = (host, t) => run.pauses[host].some(([from, to]) => from <= t && t < to);

// Whatever its rule says, a link is not timely while one of its ends is down.
function behaviourAt(link, t) {
  const dead = endsOf(link).find((host) => isDead(host, t));
  if (dead !== undefined)
    return { kind: "down", timely: false, text: `down: ${run.hosts[dead]} has crashed` };
  const [kind, timely, text] = run.behaviours[run.rules[link][lastUpTo(run.rules[link], t)][1]];
  return { kind, timely, text };
}

const describeLink = (link, t) => `${showLink(link)} is ${behaviourAt(link, t).text}`;

function isStalled(link, t) {
  const stalls = run.stalls[link] ?? [];
  return t < stalls[lastUpTo(stalls, t)]?.[1];
}

// The number of the value that a host outputs at t, if any.
function outputAt(host, t) {
  const [since, value] = run.outputs[host][lastUpTo(run.outputs[host], t)] ?? [];
  return downtimes[host].some(({ to }) => since < to && to <= t) ? undefined : value;
}

// Each stretch of time in which a host held one output.
const spells = run.outputs.map((changes, host) => {
  return changes.map(([from, value], i) => {
    const last = Math.min(nextDeath(host, from), run.end);
    const to = Math.max(from, Math.min(changes[i + 1]?.[0] ?? last, last));
    return { from, to, value, flickers: changes[i + 1]?.[3] > 0 };
  });
});

// Outputs are lettered by how long they were held, so that the ones that matter are A, B and C.
const heldFor = run.values.map(() => 0);
for (const spell of spells.flat()) heldFor[spell.value] += spell.to - spell.from;
const ranked = range(run.values.length).sort((a, b) => heldFor[b] - heldFor[a]);
// Graphs with the same edges share a colour, so that a flip between two shapes stands out.
const shapes = new Map();
ranked.forEach((number, rank) => {
  const value = run.values[number];
  const shape = value.edges?.length ? `edges ${value.edges}` : number;
  if (!shapes.has(shape)) shapes.set(shape, shapes.size);
  value.letter = String.fromCharCode(65 + (rank % 26)) + (rank < 26 ? "" : Math.floor(rank / 26) + 1);
  value.colour = shapes.get(shape) < COLOURS ? `o${shapes.get(shape)}` : "rare";
});

const letterOf = (value) =>
  html("span", { class: `letter ${run.values[value].colour}` }, run.values[value].letter);

const isBlank = (value) => run.values[value]?.blank === true;

function countsOn(number, host) {
  const { nodes, suspects, leader } = run.values[number];
  return suspects ? !members(suspects).includes(host) : leader === host || members(nodes).includes(host);
}

// Who outputs what at t. Hosts that only say that they have no answer are `blank`, and make no group.
// `common` is the output of the largest group, unless another is as large. `missed` are the crashed hosts
// that an output of all still takes to be alive.
function standingAt(t) {
  const live = everyHost.filter((host) => !isDead(host, t));
  const outputs = everyHost.map((host) => outputAt(host, t));
  const blank = live.filter((host) => isBlank(outputs[host]));
  const speaking = live.filter((host) => outputs[host] !== undefined && !isBlank(outputs[host]));
  const groups = [...Map.groupBy(speaking, (host) => outputs[host]).values()].sort(
    (a, b) => b.length - a.length,
  );
  const common = groups.length && groups[0].length !== groups[1]?.length ? outputs[groups[0][0]] : null;
  const agreed = groups[0]?.length === live.length;
  const missed = everyHost.filter((host) => agreed && isDead(host, t) && countsOn(common, host));
  return { live, outputs, blank, groups, common, agreed, missed };
}

function showHosts(hosts) {
  if (hosts.length > 5) return count(hosts.length, "host");
  return hosts.map((host) => run.hosts[host]).join(", ");
}
