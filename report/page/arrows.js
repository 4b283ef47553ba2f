// A picture as circles and arrows. Every host has the same place in every picture.
// A picture is { nodes, edges }: per host its classes and badge, and per drawn link its number and classes.

const SHORT_NAMES = run.hosts.every((name) => name.length <= 3);
const NODE = SHORT_NAMES ? 15 : 9;
const ORBIT = Math.max(66, n * 9);

function placeOf(host, orbit) {
  const angle = (2 * Math.PI * host) / n - (n % 2 ? 0 : Math.PI / n);
  return n === 1 ? [0, 0] : [orbit * Math.sin(angle), -orbit * Math.cos(angle)];
}

// Each arrow keeps to its own side of the line, which leaves room for the one that goes the other way.
function arrow([x1, y1], [x2, y2], kind, gap = NODE + 2, side = 4) {
  const length = Math.hypot(x2 - x1, y2 - y1);
  const [dx, dy] = [(x2 - x1) / length, (y2 - y1) / length];
  const at = (along, across = 0) =>
    `${x1 + dx * along - dy * (side + across)} ${y1 + dy * along + dx * (side + across)}`;
  const size = kind.includes("untimely") ? 5 : 9;
  const [tipAt, gateAt] = [length - gap, length * 0.44];
  const shaft = `M${at(gap)}L${at(tipAt - size + 1)}`;
  return [
    path("reach", `M${at(gap)}L${at(tipAt)}`),
    path("shaft", shaft),
    path("head", `M${at(tipAt)}L${at(tipAt - size, size * 0.45)}L${at(tipAt - size, size * -0.45)}z`),
    kind.includes("stalled") && path("gate", `M${at(gateAt, 4)}L${at(gateAt, -4)}`),
  ];
}

function circleFor(kind, [x, y], radius) {
  const ring = svg("circle", { cx: x, cy: y, r: radius });
  // A cross with a hole in its middle, where the name stands.
  const [inner, outer] = [radius === NODE && SHORT_NAMES ? radius * 0.45 : 0, radius * 0.95];
  const arm = ([dx, dy]) => `M${x + dx * inner} ${y + dy * inner}L${x + dx * outer} ${y + dy * outer}`;
  return [
    ring,
    kind.includes("dead") &&
      path(
        "cross",
        [
          [1, 1],
          [1, -1],
          [-1, 1],
          [-1, -1],
        ].map(arm),
      ),
  ];
}

function drawArrows({ nodes, edges }, large) {
  const orbit = ORBIT * (large ? 1.5 : 1);
  const places = everyHost.map((host) => placeOf(host, orbit));
  const drawEdge = ({ link, kind }) =>
    svg(
      "g",
      {
        class: classes("edge", kind, large && link === view.link && "picked"),
        "data-link": link,
        ...(large ? asButton(link, describeLink(link, view.t), () => look({ link })) : {}),
      },
      tip(describeLink(link, view.t)),
      arrow(...endsOf(link).map((host) => places[host]), kind),
    );
  const drawNode = ({ kind, badge }, host) => {
    const [x, y] = places[host];
    const nameAt = SHORT_NAMES ? y + 4 : y < -1 ? y - NODE - 5 : y + NODE + 13;
    const outward = SHORT_NAMES ? 0 : 22 * (x / orbit);
    const name = svg(
      "text",
      { x: x + outward, y: nameAt, class: SHORT_NAMES ? "" : "halo" },
      clip(run.hosts[host], 15),
    );
    const mark = badge && svg("text", { x: x + NODE + 4, y: y - NODE + 8, class: "badge halo" }, badge);
    return svg(
      "g",
      { class: classes("node", kind) },
      tip(run.hosts[host]),
      circleFor(kind, [x, y], NODE),
      name,
      mark,
    );
  };
  const [wide, high] = SHORT_NAMES ? [NODE + 12, NODE + 5] : [70, NODE + 19];
  const ys = places.map(([, y]) => y);
  const [top, bottom] = [Math.min(...ys, -orbit / 2) - high, Math.max(...ys, orbit / 2) + high];
  const viewBox = `${-orbit - wide} ${top} ${2 * (orbit + wide)} ${bottom - top}`;
  const onpointerdown = ({ target }) =>
    target.closest(".edge") && pickLink(+target.closest(".edge").dataset.link);
  const strong = edges.filter(({ kind }) => !kind.includes("untimely"));
  return svg(
    "svg",
    { viewBox, class: classes("arrows", strong.length > 3 * n && "dense"), onpointerdown },
    [...edges.filter(({ kind }) => kind.includes("untimely")), ...strong].map(drawEdge),
    nodes.map(drawNode),
  );
}

function arrowLegend() {
  const edge = (kind) => svg("g", { class: classes("edge", kind) }, arrow([0, 10], [30, 10], kind, 0, 0));
  const node = (kind) => svg("g", { class: classes("node", kind) }, circleFor(kind, [15, 10], 8));
  return [
    [edge("timely"), "timely"],
    [edge("untimely"), run.goal.links ? "not timely, or to a crashed host" : "not timely"],
    Object.keys(run.stalls).length && [edge("untimely stalled"), "holding packets back"],
    run.goal.links && [edge("wrong"), "chosen, but not timely or from a crashed host"],
    [node("dead"), "crashed"],
    pauses.flat().length && [null, "‖ paused"],
    run.goal.absent && [node("out"), run.goal.absent],
    run.values.some((value) => "leader" in value) && [null, "★ leader"],
    [node("self"), "the host itself"],
  ];
}
