// Packets over time: in all, and for each link. With many links, a row stands for all of one sender's.

const PER_LINK = n <= 8;
const SHADES = 4;
const VOLUME = 70;

const sentOn = (link) => run.traffic[link]?.[0] ?? [];

function addUp(links) {
  const total = range(Math.ceil(run.end / run.binWidth - 1e-6)).map(() => 0);
  for (const link of links) sentOn(link).forEach((packets, i) => i < total.length && (total[i] += packets));
  return total;
}

function trafficRows() {
  if (PER_LINK) {
    const name = (link) =>
      endsOf(link)
        .map((host) => clip(run.hosts[host], 14))
        .join("→");
    return everyLink.map((link) => ({ name: name(link), link, sent: addUp([link]) }));
  }
  const from = (p) => everyHost.map((q) => linkOf(p, q));
  return everyHost.map((p) => ({ name: `${clip(run.hosts[p], 14)}→∗`, sent: addUp(from(p)) }));
}

function trafficFacts() {
  const total = sum(addUp(everyLink));
  const firstWhole = Math.ceil(run.settleFrom / run.binWidth - 1e-6);
  const busy = everyLink.filter((link) => sum(sentOn(link).slice(firstWhole)) > 0).length;
  const judged =
    firstWhole < addUp([]).length
      ? ` In the settle window ${busy.toLocaleString("en")} of the ${count(everyLink.length, "link")} carried any.`
      : "";
  const what = run.uncounted && ` with the hosts' messages${run.routes ? ", counted at each hop" : ""}`;
  const shades = "A stronger shade is more packets, and a blank is none.";
  return `${count(total, "packet")}${what}.${judged} ${shades} ${run.uncounted}`;
}

function drawTraffic() {
  if (!run.binWidth || n < 2) {
    byId("traffic-facts").textContent =
      n < 2 ? "One host has no links." : "Not recorded: the run was cut short.";
    return;
  }
  byId("traffic-facts").textContent = trafficFacts();
  const [rows, total] = [trafficRows(), addUp(everyLink)];
  const [peak, most] = [
    greatest(total, 1),
    greatest(
      rows.map((row) => greatest(row.sent)),
      1,
    ),
  ];
  const lane = clamp(Math.floor(760 / rows.length), 3, 14);
  const top = VOLUME + 22;
  const bin = (x, i, y, height) => bar(x, i * run.binWidth, (i + 1) * run.binWidth, y, height);
  // By the root, so that one packet still shows beside a burst.
  const shadeOf = (packets) => Math.ceil(SHADES * Math.sqrt(packets / most));
  const labelWidth = Math.max(88, 16 + 6.5 * greatest(rows.map((row) => row.name.length)));
  putChart("traffic", top + rows.length * lane + 4, labelWidth, (x, left) => [
    path(
      "volume",
      total.map((packets, i) =>
        bin(x, i, VOLUME + 10 - (VOLUME * packets) / peak, (VOLUME * packets) / peak),
      ),
    ),
    label(left - 8, 18, `${Math.round(peak / run.binWidth).toLocaleString("en")}/s`, "soft", "end"),
    label(left - 8, 50, "all links", "strong", "end"),
    label(left - 8, VOLUME + 10, "0", "soft", "end"),
    range(SHADES).map((shade) => {
      const cells = rows.flatMap((row, r) =>
        row.sent.map((packets, i) =>
          shadeOf(packets) === shade + 1 ? bin(x, i, top + r * lane, lane - 2) : "",
        ),
      );
      return svg("g", { opacity: 0.1 + (0.9 * (shade + 1)) / SHADES }, path("heat", cells));
    }),
    rows.map(({ name, link }, r) => {
      if (r % Math.ceil(12 / lane)) return null;
      const text = label(
        left - 8,
        top + (r + 0.5) * lane + 3,
        name,
        classes("soft", link && "row-label"),
        "end",
      );
      // A click goes on to the link's plot. A key does not, as that would scroll the focus out of sight.
      const pick = { ...asButton(link, name, () => look({ link })), onclick: () => pickLink(link) };
      return link ? fill(text, pick, []) : text;
    }),
  ]);
}

oneTabStop(byId("traffic"));
