// A picture as a matrix, for many hosts: a row for each sender, and a column for each receiver.

const GRID = 384;
const CELL = GRID / n;
const MARGIN = 14 + 6 * Math.min(greatest(run.hosts.map((name) => name.length)), 10);

function cellOf(link, grow = 0) {
  const [p, q] = endsOf(link);
  return box(q * CELL - grow, p * CELL - grow, CELL * 0.88 + 2 * grow, CELL * 0.88 + 2 * grow);
}

function matrixAxes() {
  const named = everyHost.filter((host) => host % Math.ceil(13 / CELL) === 0);
  return named.map((host) => {
    const [name, at] = [clip(run.hosts[host], 10), (host + 0.5) * CELL + 3];
    const above = svg("text", { class: "soft", transform: `translate(${at} -4) rotate(-90)` }, name);
    return [label(-4, at, name, "soft", "end"), above];
  });
}

function drawMatrix({ nodes, edges }) {
  const links = (kind) => edges.filter((edge) => edge.kind === kind).map((edge) => edge.link);
  const hosts = (kind) => everyHost.filter((host) => nodes[host].kind.includes(kind));
  const middle = (host) => (host + 0.44) * CELL;
  const hint = tip("");
  const cells = svg("rect", { width: GRID, height: GRID, fill: "transparent", class: "area" }, hint);
  const linkUnder = ({ clientX, clientY }) => {
    const { left, top, width } = cells.getBoundingClientRect();
    const [p, q] = [clientY - top, clientX - left].map((offset) =>
      clamp(Math.floor((offset / width) * n), 0, n - 1),
    );
    return p === q ? null : linkOf(p, q);
  };
  cells.onpointermove = (event) => {
    const link = linkUnder(event);
    hint.textContent = link === null ? "" : describeLink(link, view.t);
  };
  cells.onpointerdown = (event) => linkUnder(event) !== null && pickLink(linkUnder(event));
  return svg(
    "svg",
    { viewBox: `${-MARGIN} ${-MARGIN} ${GRID + MARGIN + 16} ${GRID + MARGIN + 4}`, class: "matrix" },
    path("frame", box(-1, -1, GRID + 1, GRID + 1)),
    path(
      "cells out",
      hosts("out").map((host) => box(0, host * CELL, GRID, CELL) + box(host * CELL, 0, CELL, GRID)),
    ),
    path(
      "cells timely",
      links("timely").map((link) => cellOf(link)),
    ),
    path(
      "cells wrong",
      links("wrong").map((link) => cellOf(link)),
    ),
    path(
      "struck",
      links("wrong").map((link) => cross(...endsOf(link).reverse().map(middle), CELL * 0.44)),
    ),
    path(
      "struck",
      hosts("dead").map((host) => `M0 ${middle(host)}H${GRID}M${middle(host)} 0V${GRID}`),
    ),
    path("cells chosen", cellOf(view.link, 2)),
    nodes.map(({ badge }, host) => badge && label(GRID + 3, middle(host) + 4, badge, "strong")),
    matrixAxes(),
    cells,
  );
}

function matrixLegend() {
  const cell = (kind) => path(`cells ${kind}`, box(10, 5, 10, 10));
  return [
    [null, "Rows send and columns receive."],
    [cell("timely"), "timely"],
    [path("frame", box(10, 5, 10, 10)), "not timely, or not chosen"],
    run.goal.links && [
      [cell("wrong"), path("struck", cross(15, 10, 5))],
      "chosen, but not timely or with a crashed end",
    ],
    [path("struck", "M0 10H30"), "crashed"],
    run.goal.absent && [path("cells out", box(0, 6, 30, 8)), run.goal.absent],
    run.values.some((value) => "leader" in value) && [null, "★ leader"],
    [cell("chosen"), "the link plotted below"],
  ];
}
