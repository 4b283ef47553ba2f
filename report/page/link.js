// One link: its packets' delays against what its receiver would put up with.
// The limit is the least delay so far plus the timeout. A delay above it need not be marked: `fast` does not
// accuse a link twice, and `lean` watches only its candidates' links.

const PLOT_TOP = 52;
const PLOT_BOTTOM = 250;
const MOST_DROP_LINES = 60;

// The packets of each time bin, with delays in ms. They are null where none arrived.
function binsOf(link) {
  const [sent, least, most] = run.traffic[link] ?? [[]];
  const bins = sent.map((packets, i) => ({
    from: i * run.binWidth,
    to: (i + 1) * run.binWidth,
    packets,
    least: least[i],
    most: most[i],
  }));
  return bins.filter((bin) => bin.packets && bin.from < run.end);
}

// A timeout says how much slower than at its best the link may be, so the limit is the least delay so far plus that.
function limitsOf(link) {
  const receiver = endsOf(link)[1];
  const timeouts = [...(run.timeouts[linkOf(receiver, receiver)] ?? []), ...(run.timeouts[link] ?? [])];
  const bests = binsOf(link).filter((bin) => bin.least !== null);
  const turns = [
    ...timeouts.map(([t, timeout]) => ({ t, timeout })),
    ...bests.map((bin) => ({ t: bin.from, least: bin.least })),
  ];
  const limits = [];
  let [best, timeout] = [Infinity, null];
  for (const step of turns.sort((a, b) => a.t - b.t)) {
    [best, timeout] = [Math.min(best, step.least ?? Infinity), step.timeout ?? timeout];
    if (timeout !== null && !isDead(receiver, step.t))
      limits.push([step.t, timeout + (best < Infinity ? best : 0)]);
  }
  return limits;
}

// Delays run from milliseconds to minutes, so the scale is logarithmic.
function delayScale(values) {
  const positive = values.filter((ms) => ms > 0);
  const low = Math.floor(Math.log10(0.8 * positive.reduce((a, b) => Math.min(a, b), 10)));
  const high = Math.max(Math.log10(1.5 * greatest(positive, 10)), low + 1);
  const y = (ms) =>
    PLOT_BOTTOM - ((PLOT_BOTTOM - PLOT_TOP) * (Math.log10(Math.max(ms, 10 ** low)) - low)) / (high - low);
  const ticks = range(Math.floor(high) - low + 1).flatMap((i) =>
    (high - low > 4 ? [1] : [1, 3]).map((k) => k * 10 ** (low + i)),
  );
  return { y, ticks: ticks.filter((ms) => ms <= 10 ** high) };
}

function ruleMarks(link, x) {
  const downs = endsOf(link).flatMap((host) => downtimes[host].flatMap(({ from, to }) => [from, to]));
  const turns = [...run.rules[link].map(([t]) => t), ...downs]
    .filter((t) => t < run.end)
    .sort((a, b) => a - b);
  const textAt = (t) => behaviourAt(link, t).text;
  const changes = turns.filter((t, i) => !i || textAt(t) !== textAt(turns[i - 1]));
  const spans = changes.map((from, i) => ({
    from,
    to: changes[i + 1] ?? run.end,
    ...behaviourAt(link, from),
  }));
  const strip = ({ from, to }) => bar(x, from, to, 6, 20);
  const name = ({ from, to, text }) => {
    const room = Math.floor((x(to) - x(from) - 8) / 6.5);
    return (
      room >= 4 && [
        path("divider", `M${x(from)} 6v20`),
        label(x(from) + 5, 20, [clip(text, room), tip(text)]),
      ]
    );
  };
  const [timely, untimely] = [spans.filter((span) => span.timely), spans.filter((span) => !span.timely)];
  return [pathOf("behaviour timely", timely, strip), pathOf("behaviour", untimely, strip), spans.map(name)];
}

function accusationMarks(link, x) {
  const shown = spaced(run.accusations[link] ?? [], x, 4);
  const mark = ([t, silence]) => {
    const after = silence ? `, after ${showTime(silence / 1000)} of silence` : "";
    return path("accusation", wedge(x(t), PLOT_TOP - 6, 6), tip(`Accused at ${showMoment(t)}${after}`));
  };
  const drop = ([t]) => `M${x(t)} ${PLOT_TOP - 8}V${PLOT_BOTTOM}`;
  return [shown.length <= MOST_DROP_LINES && pathOf("accused", shown, drop), shown.map(mark)];
}

function crashMarks(link, x, middle) {
  const crashes = endsOf(link).flatMap((host) => downtimes[host].map(({ from }) => [host, from]));
  return crashes
    .filter(([, t]) => inSight(t))
    .map(([host, t], i) => {
      const [at, y] = [x(t), PLOT_BOTTOM - 12 - 18 * (i % 4)];
      const [shift, anchor] = at > middle ? [-10, "end"] : [10, "start"];
      const text = `${clip(run.hosts[host], 20)} crashes`;
      return [path("cross", cross(at, y, 5)), label(at + shift, y + 4, text, "halo", anchor)];
    });
}

// A packet that is merely still on its way at the end has no delay either, and is not worth a mark.
function undelivered(link, bins) {
  const slowest = greatest(bins.map((bin) => bin.most)) / 1000;
  const overdue = (bin) => !behaviourAt(link, bin.from).timely || bin.to + slowest < run.end;
  return bins.filter((bin) => bin.most === null && overdue(bin));
}

function drawDelays(link) {
  const [bins, limits, stalls] = [binsOf(link), limitsOf(link), run.stalls[link] ?? []];
  const arrived = bins.filter((bin) => bin.most !== null);
  const missing = undelivered(link, bins).filter((bin) => inSight(bin.from));
  const delays = arrived.flatMap((bin) => [bin.least, bin.most]);
  const { y, ticks } = delayScale([...delays, ...limits.map(([, ms]) => ms)]);
  const watchedUntil = Math.min(nextDeath(endsOf(link)[1], run.end), run.end);
  putChart("delay", PLOT_BOTTOM, 88, (x, left, right) => {
    const stair = ([t, ms], i) => (i ? `H${x(t)}V${y(ms)}` : `M${x(t)} ${y(ms)}`);
    const spread = ({ from, to, least, most }) => bar(x, from, to, y(most) - 1.5, y(least) - y(most) + 3);
    return [
      pathOf("stall", stalls, ([from, to]) => bar(x, from, to, PLOT_TOP, PLOT_BOTTOM - PLOT_TOP)),
      pathOf("grid", ticks, (ms) => `M${left} ${y(ms)}H${right}`),
      ticks.map((ms) => label(left - 8, y(ms) + 4, showTime(ms / 1000), "soft", "end")),
      label(left - 8, 20, "the link is", "soft", "end"),
      ruleMarks(link, x),
      accusationMarks(link, x),
      limits.length && path("limit", [...limits.map(stair), `H${x(watchedUntil)}`]),
      pathOf("delays", arrived, spread),
      pathOf("undelivered", missing, (bin) => cross(x((bin.from + bin.to) / 2), PLOT_TOP + 4, 2)),
      crashMarks(link, x, (left + right) / 2),
    ];
  });
}

function linkFacts(link) {
  const [bins, receiver] = [binsOf(link), run.hosts[endsOf(link)[1]]];
  const arrived = bins.filter((bin) => bin.most !== null);
  const least = arrived.reduce((ms, bin) => Math.min(ms, bin.least), Infinity);
  const [low, high] = [least, greatest(arrived.map((bin) => bin.most))].map((ms) => showTime(ms / 1000));
  const delays = arrived.length ? `, with delays of ${low === high ? low : `${low} to ${high}`}` : "";
  const [asked, , measured] = run.timing[link] ?? [];
  return [
    html("b", {}, showLink(link)),
    run.binWidth
      ? ` carried ${count(sum(bins.map((bin) => bin.packets)), "packet")}${delays}.`
      : ": its packets were not recorded.",
    ` ${receiver} accused it ${times(run.accusationCounts[link] ?? 0)}.`,
    !limitsOf(link).length && ` ${receiver} told of no timeout.`,
    measured != null && ` Median delay: ${asked} ms asked, ${measured} ms measured.`,
  ];
}

function drawLink() {
  if (view.link === null) return;
  [byId("sender").value, byId("receiver").value] = endsOf(view.link);
  put(byId("link-facts"), linkFacts(view.link));
  drawDelays(view.link);
}

// The link that was first blamed after the last fault, or else the last one blamed, or else the most accused.
function tellingLink() {
  const linkIn = (entry) => run.causes[entry.cause]?.[3];
  const since = story.slice(story.findLastIndex((entry) => entry.kind) + 1);
  const blamed = linkIn(since.find(linkIn) ?? story.findLast(linkIn) ?? {});
  const accused = (link) => run.accusationCounts[link] ?? 0;
  return (
    blamed ??
    everyLink.reduce((best, link) => (accused(link) > accused(best) ? link : best), everyLink[0]) ??
    null
  );
}

function setUpLink() {
  byId("link").hidden = n < 2;
  for (const id of ["sender", "receiver"]) {
    put(
      byId(id),
      run.hosts.map((name, host) => html("option", { value: host }, name)),
    );
    byId(id).onchange = () => {
      const [p, q] = [+byId("sender").value, +byId("receiver").value];
      // No host has a link to itself, so naming the other end turns the link round.
      look({ link: p === q ? linkOf(...endsOf(view.link).reverse()) : linkOf(p, q) });
    };
  }
  putLegend("link-legend", [
    [path("delays", box(4, 8, 22, 4)), "delay of the packets sent then, least to greatest"],
    [path("limit", "M0 10H30"), "the receiver's limit: least delay so far plus its timeout"],
    [path("accusation", wedge(15, 15, 6)), "accusation"],
    [path("stall", box(4, 2, 22, 16)), "stall"],
    [path("undelivered", cross(15, 10, 3)), "sent, and not delivered by the end"],
  ]);
  onChange(["link"], drawLink);
}
