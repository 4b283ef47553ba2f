// Why the outputs changed: faults and changes of output, each at its own time, and the changes' causes.

const PAGE_OF_STORY = 150;

// An output that gave way to a third at the very same moment was only a step on the way.
const isFleeting = (changes, i) =>
  changes[i + 1]?.[0] === changes[i][0] &&
  changes[i + 1][4] === changes[i][4] &&
  changes[i + 1][1] !== changes[i - 1]?.[1];

// Hosts that went to the same output for the same cause make one entry, at the moment that the first did.
// No entry reaches across a fault, so that the order of the two stays true.
function storyEntries() {
  const changes = run.outputs.flatMap((some, host) =>
    some.map(
      ([t, value, cause, skipped, turn], i) =>
        !isFleeting(some, i) && { t, value, cause, skipped, turn, host, first: !i },
    ),
  );
  const [entries, open] = [[], new Map()];
  for (const event of [...run.happenings, ...changes.filter(Boolean)].sort(inTurn)) {
    if (event.kind) {
      entries.push(event);
      open.clear();
      continue;
    }
    const { t, value, cause, skipped, host, first } = event;
    const [, , , , direct] = run.causes[cause];
    const key = `${cause} ${value} ${direct ? "" : t.toFixed(1)}`;
    if (!open.has(key) || open.get(key).hosts.includes(host)) {
      open.set(key, { t, value, cause, first, hosts: [], times: [], skipped: 0 });
      entries.push(open.get(key));
    }
    const entry = open.get(key);
    entry.hosts.push(host);
    entry.times.push(t);
    entry.skipped += skipped;
  }
  return entries;
}

const story = storyEntries();
// Each single step, as [time, its entry's position, its host].
const steps = story
  .flatMap((entry, position) => (entry.times ?? [entry.t]).map((t, i) => [t, position, entry.hosts?.[i]]))
  .sort((a, b) => a[0] - b[0]);
let pickedEntry = null;

// The last step so far. Of several at one moment, the one that was clicked, or that of the host in view.
function stepInView() {
  const last = lastUpTo(steps, view.t);
  const together = [];
  for (let i = last; i >= 0 && steps[i][0] === steps[last][0]; i--) together.push(steps[i]);
  const clicked = together.findLast(([, position]) => story[position] === pickedEntry);
  return clicked ?? together.find(([, , host]) => host === view.host) ?? steps[last] ?? [0, -1];
}

const isSpread = ({ t, times }) => times.at(-1) - t >= 0.0005;

// An entry is dated by its first change, so the cause carries a time of its own.
function tellCause(entry) {
  const [at, what, background, , direct] = run.causes[entry.cause];
  const [gap, than] = [entry.t - at, isSpread(entry) ? "before the first" : "earlier"];
  const before = at !== null && gap >= 0.0005 ? `${showMoment(at)}, ${showTime(gap)} ${than}` : "";
  const when = direct ? before && `At ${before}: ` : `Last before it${before && `, at ${before}`}: `;
  return html(
    "span",
    { class: "cause" },
    when,
    html("b", {}, what),
    ". ",
    html("span", { class: "quiet" }, background),
  );
}

function tell(entry) {
  if (entry.kind) {
    const mark = entry.kind === "crash" || entry.kind === "failure" ? "✗" : "◆";
    const who = {
      rule: "Links: ",
      adversary: "The adversary: ",
      prompt: "At the prompt: ",
      input: "Input: ",
    }[entry.kind];
    return who ? [html("b", {}, `${mark} ${who}`), entry.text] : html("b", {}, `${mark} ${entry.text}`);
  }
  const hosts = showHosts(entry.hosts.toSorted((a, b) => a - b));
  const remarks = [
    isSpread(entry) && `the last at ${showMoment(entry.times.at(-1))}`,
    entry.skipped > 0 && `after ${count(entry.skipped, "change")} not shown`,
  ].filter(Boolean);
  return [
    `${hosts} ${entry.first ? "began with" : "changed to"} `,
    letterOf(entry.value),
    ` ${run.values[entry.value].text}`,
    remarks.length && html("span", { class: "quiet" }, ` (${remarks.join("; ")})`),
    !entry.first && [". ", tellCause(entry)],
  ];
}

function storyButton(position, parts) {
  const entry = story[position];
  const onclick = () => {
    const link = run.causes[entry.cause]?.[3] ?? view.link;
    pickedEntry = entry;
    look({ t: entry.t, host: entry.hosts?.[0] ?? entry.host ?? null, link });
    drawStory();
  };
  return html("li", {}, html("button", { type: "button", "data-key": position, onclick }, parts));
}

const storyItem = (position) =>
  storyButton(position, [
    html("time", {}, showMoment(story[position].t)),
    html("span", {}, tell(story[position])),
  ]);

let listed = { from: null, items: [] };
let told = null;

// A long story is listed a few pages at a time, around the moment in view.
function listAround(current) {
  const from = Math.max(Math.floor(current / PAGE_OF_STORY) - 1, 0) * PAGE_OF_STORY;
  const to = Math.min(from + 3 * PAGE_OF_STORY, story.length);
  // It stands for the next entry on its side, which takes over the focus.
  const more = (number, where, position) =>
    number > 0 && storyButton(position, [html("time", {}, "…"), `${number} ${where}`]);
  if (from !== listed.from) {
    listed = { from, items: range(to - from).map((i) => storyItem(from + i)) };
    put(byId("story"), more(from, "earlier", from - 1), listed.items, more(story.length - to, "later", to));
  }
  return listed.items[current - from];
}

function drawStory() {
  const [list, step] = [byId("story"), stepInView()];
  if (step === told) return;
  told = step;
  const [t, current] = step;
  const item = listAround(current);
  list.querySelector(".current")?.classList.remove("current");
  if (!item) return put(byId("latest"), "Nothing has happened yet.");
  item.classList.add("current");
  const below = item.offsetTop - list.scrollTop;
  if (below < 0 || below + item.offsetHeight > list.clientHeight)
    list.scrollTop = item.offsetTop - list.clientHeight / 2;
  put(
    byId("latest"),
    html("time", {}, `Latest, at ${showMoment(t)}`),
    html("span", {}, tell(story[current])),
  );
}

function setUpStory() {
  onChange(["t", "host"], drawStory);
  drawStory();
  oneTabStop(byId("story"));
}
