// Why the outputs changed: faults, and changes of output grouped by their cause, in order of time.

const PAGE_OF_STORY = 150;

// An output that gave way to a third at the very same moment was only a step on the way.
const isFleeting = (changes, i) =>
  changes[i + 1]?.[0] === changes[i][0] && changes[i + 1][1] !== changes[i - 1]?.[1];

// Hosts that went to the same output for the same cause make one entry, at the moment that the first did.
function changeEntries() {
  const changes = run.outputs.flatMap((some, host) =>
    some.map(
      ([t, value, cause, skipped], i) =>
        !isFleeting(some, i) && { t, value, cause, skipped, host, first: !i },
    ),
  );
  const [entries, open] = [[], new Map()];
  for (const { t, value, cause, skipped, host, first } of changes.filter(Boolean).sort((a, b) => a.t - b.t)) {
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

const story = [...run.happenings, ...changeEntries()].sort((a, b) => a.t - b.t);
// Each single step, as [time, its entry's position, its host].
const steps = story
  .flatMap((entry, position) => (entry.times ?? [entry.t]).map((t, i) => [t, position, entry.hosts?.[i]]))
  .sort((a, b) => a[0] - b[0]);

// The last step so far. Of several at one moment, that of the host in view.
function stepInView() {
  const last = lastUpTo(steps, view.t);
  for (let i = last; i >= 0 && steps[i][0] === steps[last][0]; i--)
    if (steps[i][2] === view.host) return steps[i];
  return steps[last] ?? [0, -1];
}

function tell(entry) {
  if (entry.kind) {
    const mark = entry.kind === "crash" || entry.kind === "failure" ? "✗" : "◆";
    const who = { rule: "Links: ", adversary: "The adversary: ", prompt: "At the prompt: ", input: "Input: " }[entry.kind];
    return who ? [html("b", {}, `${mark} ${who}`), entry.text] : html("b", {}, `${mark} ${entry.text}`);
  }
  const hosts = showHosts(entry.hosts.toSorted((a, b) => a - b));
  const output = [letterOf(entry.value), ` ${run.values[entry.value].text}`];
  if (entry.first) return [`${hosts} began with `, output];
  const [at, what, background, , direct] = run.causes[entry.cause];
  const [early, late] = [entry.t - at, entry.times.at(-1) - at].map(showTime);
  const after =
    at === null || entry.times.at(-1) - at < 0.0005
      ? ""
      : early === late
        ? `${late} later, `
        : `Within ${late}, `;
  return [
    !direct && "Last before it: ",
    html("b", {}, what),
    ". ",
    html("span", { class: "quiet" }, background),
    html(
      "span",
      { class: "effect" },
      ` ${after}${hosts} changed to `,
      output,
      entry.skipped > 0 &&
        html("span", { class: "quiet" }, ` (after ${count(entry.skipped, "change")} not shown)`),
    ),
  ];
}

function storyItem(entry) {
  const link = run.causes[entry.cause]?.[3] ?? null;
  const onclick = () =>
    look({ t: entry.t, host: entry.hosts?.[0] ?? entry.host ?? null, link: link ?? view.link });
  const parts = [html("time", {}, showMoment(entry.t)), html("span", {}, tell(entry))];
  return html("li", {}, html("button", { type: "button", onclick }, parts));
}

let listed = { from: null, items: [] };
let told = null;

// A long story is listed a few pages at a time, around the moment in view.
function listAround(current) {
  const from = Math.max(Math.floor(current / PAGE_OF_STORY) - 1, 0) * PAGE_OF_STORY;
  const to = from + 3 * PAGE_OF_STORY;
  const more = (number, where, entry) => {
    const button = html(
      "button",
      { type: "button", onclick: () => look({ t: entry.t }) },
      html("time", {}, "…"),
      `${number} ${where}`,
    );
    return number > 0 && html("li", {}, button);
  };
  if (from !== listed.from) {
    listed = { from, items: story.slice(from, to).map(storyItem) };
    put(
      byId("story"),
      more(from, "earlier", story[from - 1]),
      listed.items,
      more(story.length - to, "later", story[to]),
    );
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
}
