// A routed run: the links that carry the program's packets, and the way that each pair's packets take.

const MOST_ROUTE_ROWS = 30;
const ROUTE_LANE = 20;

// A pair's relays at t, with what is wrong with that way. They are null while one of the two is down.
function routeAt(pair, t) {
  if (endsOf(pair).some((host) => isDead(host, t))) return { relays: null };
  const changes = run.routes[pair] ?? [];
  const direct = [0, [], behaviourAt(pair, t).timely ? "" : "not timely"];
  const [, relays, flaw] = changes[lastUpTo(changes, t)] ?? direct;
  return { relays, flaw };
}

function showRoute({ relays, flaw }) {
  if (!relays) return "down";
  if (flaw === "unreachable") return flaw;
  const way = relays.length ? `via ${relays.map((host) => run.hosts[host]).join(", ")}` : "direct";
  return flaw ? `${way}, ${flaw}` : way;
}

// The live hosts that no other can reach.
function cutOffAt(t) {
  const live = everyHost.filter((host) => !isDead(host, t));
  const unreached = (q) => live.every((p) => p === q || routeAt(linkOf(p, q), t).flaw === "unreachable");
  return live.length > 1 ? live.filter(unreached) : [];
}

// The links on which the audit saw a packet of the program, in the second up to t.
function carryingAt(t) {
  if (!run.binWidth) return [];
  const [first, last] = [Math.max(t - 1, 0), t].map((at) => Math.floor(at / run.binWidth + 1e-6));
  return everyLink.filter((link) => sum(sentOn(link).slice(first, last + 1)) > 0);
}

function drawCarrying() {
  const carrying = carryingAt(view.t);
  const edges = carrying.map((link) => ({
    link,
    kind: behaviourAt(link, view.t).timely ? "timely" : "wrong",
  }));
  const detours = Object.keys(run.routes).filter((pair) => routeAt(+pair, view.t).relays?.length).length;
  const cutOff = cutOffAt(view.t);
  const nodes = truePicture(view.t).nodes.map((node, host) =>
    cutOff.includes(host) ? { ...node, kind: "out" } : node,
  );
  const facts = [count(carrying.length, "link"), count(detours, "detour")];
  if (cutOff.length) facts.push(`${showHosts(cutOff)} unreachable`);
  put(
    byId("carrying"),
    html("figcaption", {}, html("b", {}, "Links in use")),
    draw({ nodes, edges }, true),
    html("p", {}, `At ${showTime(view.t)}: ${facts.join(", ")}`),
    html("p", { id: "picked-route" }, `${showLink(view.link)}: ${showRoute(routeAt(view.link, view.t))}`),
  );
}

function routeRow(pair, name, x, y, left) {
  const changes = run.routes[pair];
  const stretch = ([from, relays, flaw], i) => {
    const to = changes[i + 1]?.[0] ?? run.end;
    if (!relays || to < sight.from || from > sight.to) return null;
    const text = showRoute({ relays, flaw });
    const hint = () => tip(`${showLink(pair)} from ${showTime(from)}: ${text}`);
    const short = flaw || count(relays.length + 1, "hop");
    const fitting = [text, short].find((each) => x(to) - x(from) > 7 * each.length);
    const kind = flaw ? "no-route" : `spell ${relays.length ? `o${sum(relays) % COLOURS}` : "rare"}`;
    return [
      path(kind, bar(x, from, to, y, 17), hint()),
      i > 0 && path("change", `M${x(from)} ${y}v17`),
      fitting && label((x(from) + x(to)) / 2, y + 13, [fitting, hint()], "", "middle"),
    ];
  };
  const title = label(left - 8, y + 13, name, "soft row-label", "end");
  const pick = asButton(pair, showLink(pair), () => look({ link: pair }));
  return svg("g", { "data-pair": pair }, fill(title, pick, []), changes.map(stretch));
}

function drawRoutes() {
  const every = Object.keys(run.routes).map(Number);
  const few = every.length <= MOST_ROUTE_ROWS;
  const sender = endsOf(view.link)[0];
  const pairs = few ? every : every.filter((pair) => endsOf(pair)[0] === sender);
  const ever = (test) => every.filter((pair) => run.routes[pair].some(test)).length;
  const [detoured, unreached] = [
    ever(([, relays]) => relays?.length),
    ever(([, , flaw]) => flaw === "unreachable"),
  ];
  byId("route-facts").textContent = [
    detoured
      ? `${detoured} of the ${count(everyLink.length, "pair")} had a detour at some time.`
      : "No pair had a detour that could be taken.",
    unreached && `For ${count(unreached, "pair")}, no path at all led to the receiver at some time.`,
    !few && `These are the ones from ${run.hosts[sender]}, the sender of the picked link.`,
    "A dashed or struck link or route is not timely, or has a crashed host on it.",
  ]
    .filter(Boolean)
    .join(" ");
  if (!pairs.length) return put(byId("route-chart"));
  const names = pairs.map((pair) =>
    endsOf(pair)
      .map((host) => clip(run.hosts[host], 14))
      .join("→"),
  );
  const labelWidth = Math.max(88, 16 + 6.5 * greatest(names.map((name) => name.length)));
  putChart("route-chart", pairs.length * ROUTE_LANE + 8, labelWidth, (x, left) =>
    pairs.map((pair, row) => routeRow(pair, names[row], x, 6 + row * ROUTE_LANE, left)),
  );
}

function setUpRoutes() {
  onChange(["t", "link"], drawCarrying);
  onChange(["link"], drawRoutes);
  drawCarrying();
  for (const id of ["carrying", "route-chart"]) oneTabStop(byId(id));
}
