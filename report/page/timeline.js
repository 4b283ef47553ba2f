// Faults, accusations, each host's outputs and agreement, over the whole run.

const LANE = MANY ? clamp(Math.floor(520 / n), 3, 16) : 32;
const LANES_FROM = 78;
const LISTED_LETTERS = 7;

// The stretches in which all live hosts give one answer, and it counts on no crashed host.
function findAgreements() {
  const changes = [...downtimes.flat().flatMap(({ from, to }) => [from, to]), ...run.outputs.flat().map(([t]) => t)];
  const found = [];
  let open = null;
  for (const t of [...new Set(changes)].filter((t) => t <= run.end).sort((a, b) => a - b)) {
    const { agreed, missed } = standingAt(t);
    const holds = agreed && !missed.length;
    if (holds && !open) found.push((open = [t, run.end]));
    if (!holds && open) [open[1], open] = [t, null];
  }
  return found;
}

const agreements = run.mustAgree ? findAgreements() : [];

function faultMarks(x, y) {
  const mark = ({ t, kind, text }) => {
    const [at, hint] = [x(t), tip(`${showTime(t)}: ${text}`)];
    if (kind === "crash" || kind === "failure") return path("cross", cross(at, y, 5), hint);
    if (kind === "pause") return path("fault", box(at - 4, y - 5, 3, 10) + box(at + 1, y - 5, 3, 10), hint);
    if (kind === "resume" || kind === "restart") return path("fault", `M${at - 3} ${y - 5}l8 5l-8 5z`, hint);
    return path(`fault ${kind}`, diamond(at, y, 5.5), hint);
  };
  const byKind = Map.groupBy(run.happenings, (entry) => entry.kind);
  return [...byKind.values()].map((some) => spaced(some, x, 5, (entry) => entry.t).map(mark));
}

function tallyMarks(x, bottom) {
  const [most, width] = [greatest(run.accusationTally), run.end / run.accusationTally.length];
  const column = (made, i) => {
    const height = 3 + (19 * made) / most;
    return made ? bar(x, i * width, (i + 1) * width, bottom - height, height) : "";
  };
  return path(
    "tally",
    run.accusationTally.map(column),
    tip(`${count(sum(run.accusationTally), "accusation")} in all`),
  );
}

function spellMarks(held, x, y, height) {
  const middle = y + height / 2;
  const letter = ({ from, to, value, flickers }) => {
    const { letter, text } = run.values[value];
    const fits = height >= 12 && !flickers && x(to) - x(from) > 3 + 8 * letter.length;
    return fits && label((x(from) + x(to)) / 2, middle + 4, [letter, tip(text)], "strong", "middle");
  };
  const byColour = Map.groupBy(held, (spell) => run.values[spell.value].colour);
  const changes = spaced(held.slice(1), x, 3, (spell) => spell.from);
  const flickering = held.filter((spell) => spell.flickers);
  const strip = ({ from, to }) => bar(x, from, to, y, height);
  return [
    [...byColour].map(([colour, some]) => pathOf(`spell ${colour}`, some, strip)),
    pathOf("change", changes, ({ from }) => `M${x(from)} ${y}v${height}`),
    pathOf("flicker", flickering, ({ from, to }) => bar(x, from, to, middle - 1.5, 3)),
    held.map(letter),
  ];
}

function laneMarks(host, x, left, right) {
  const height = MANY ? LANE - 1 : 20;
  const y = LANES_FROM + (host + 1) * LANE - height - 1;
  const [middle, name] = [y + height / 2, clip(run.hosts[host], Math.floor(left / 7.5))];
  const accused = MANY ? [] : everyHost.flatMap((peer) => run.accusations[linkOf(peer, host)] ?? []);
  return [
    host % Math.ceil(13 / LANE) === 0 && label(left - 8, middle + 4, name, MANY ? "soft" : "strong", "end"),
    spellMarks(spells[host], x, y, height),
    pathOf("paused", pauses[host], (pause) => bar(x, pause.t, pause.t + pause.for, y, height)),
    pathOf("accusation", spaced(accused, x, 3), ([t]) => wedge(x(t), y, 3.5)),
    downtimes[host].map(({ from, to }) => [
      path("dead-line", `M${x(from)} ${middle}H${Math.min(x(Math.min(to, run.end)), right)}`),
      inSight(from) && path("cross", cross(x(from), middle, 5)),
    ]),
  ];
}

function convergenceMarks(x, height) {
  if (run.converged === null || !inSight(run.converged)) return [];
  const [at, late] = [x(run.converged), run.converged > (sight.from + sight.to) / 2];
  return [
    path("converged", `M${at} 20V${height}`),
    label(
      at + (late ? -5 : 5),
      height - 5,
      `converged at ${showTime(run.converged)}`,
      "strong halo",
      late ? "end" : "start",
    ),
  ];
}

function drawTimeline() {
  const below = LANES_FROM + n * LANE + 10;
  const height = below + 32;
  putChart("timeline", height, Math.max(88, 16 + 7.5 * LONGEST_NAME), (x, left, right) => [
    run.settleFrom < sight.to && label(right - 4, 14, "settle window", "soft", "end"),
    [["faults", 35], ["accusations", 66], ...(run.mustAgree ? [["all agree", below + 9]] : [])].map(
      ([name, y]) => label(left - 8, y, name, "soft", "end"),
    ),
    tallyMarks(x, 70),
    everyHost.map((host) => laneMarks(host, x, left, right)),
    pathOf("agreed", agreements, ([from, to]) => bar(x, from, to, below, 10)),
    convergenceMarks(x, height),
    faultMarks(x, 31),
  ]);
}

function setUpTimeline() {
  const has = (kind) => run.happenings.some((entry) => entry.kind === kind);
  putLegend("timeline-legend", [
    has("rule") && [path("fault", diamond(15, 10, 5.5)), "links change"],
    has("adversary") && [path("fault adversary", diamond(15, 10, 5.5)), "the adversary changes links"],
    has("input") && [path("fault input", diamond(15, 10, 5.5)), "a host is given an input"],
    has("prompt") && [path("fault prompt", diamond(15, 10, 5.5)), "done at the prompt"],
    (has("crash") || has("failure")) && [
      path("cross", cross(15, 10, 5)),
      has("failure") ? "crash or failure" : "crash",
    ],
    has("pause") && [path("paused", box(4, 4, 22, 12)), "paused"],
    (has("resume") || has("restart")) && [path("fault", "M12 5l8 5l-8 5z"), "goes on, or restarts"],
    !MANY && sum(run.accusationTally) && [path("accusation", wedge(15, 14, 4)), "this host accuses"],
    [path("change", "M15 2v16"), "its output changes"],
    spells.flat().some((spell) => spell.flickers) && [
      path("flicker", box(4, 9, 22, 3)),
      "more changes than shown",
    ],
    run.thinned && [null, "This run is thinned to fit the page. events.jsonl holds every event."],
  ]);
  const changes = sum(run.outputs.map((some) => sum(some.slice(1).map(([, , , skipped]) => 1 + skipped))));
  byId("changes").textContent = `The outputs changed ${times(changes)}.`;
  const rest = run.values.length - LISTED_LETTERS;
  put(
    byId("letters"),
    ranked
      .slice(0, LISTED_LETTERS)
      .map((value) => html("li", {}, letterOf(value), ` ${run.values[value].text}`)),
    rest > 0 && html("li", { class: "quiet" }, `and ${count(rest, "briefer output")}`),
  );
}
