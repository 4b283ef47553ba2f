// What each host's client saw of a key-value store, as page_service.py wrote it.

const SERVICE_LANE = MANY ? 14 : 30;
const SERVICE_FROM = 26;
// Each outcome has a row of its own within a lane, so colour is not all that tells them apart.
const OUTCOMES = [
  ["update", 0, 0.4, "write or cas succeeded"],
  ["read", 0.42, 0.18, "read succeeded"],
  ["fail", 0.62, 0.18, "refused, or a cas did not match"],
  ["info", 0.62, 0.38, "no definite answer"],
];

function outageMarks({ outages }, x, y, height) {
  return outages.map(([from, to]) => {
    const text = showTime(to - from);
    return [
      path("outage", bar(x, from, to, y, height), tip(`No write or cas for ${text} from ${showTime(from)}`)),
      height > 12 && x(to) - x(from) > 60 && label((x(from) + x(to)) / 2, y + 12, text, "strong", "middle"),
    ];
  });
}

function serviceLane(lane, name, row, x, left) {
  const [y, height] = [SERVICE_FROM + row * SERVICE_LANE, SERVICE_LANE - (MANY ? 2 : 6)];
  const share = lane.availability === null ? "" : ` ${Math.floor(100 * lane.availability + 1e-9)}%`;
  const ticks = ([kind, top, size]) => {
    const moments = (lane[kind] ?? []).map((slot) => (slot + 0.5) * run.service.slot);
    const tick = (t) => `M${x(t)} ${y + top * height}v${size * height}`;
    return pathOf(`outcome ${kind}`, spaced(moments, x, 1, Number), tick);
  };
  return [
    label(left - 8, y + height / 2 + 4, clip(name, Math.floor(left / 7.5) - 6) + share, "strong", "end"),
    outageMarks(lane, x, y, height),
    OUTCOMES.map(ticks),
  ];
}

function drawService() {
  const { clients, store } = run.service;
  putChart("service", SERVICE_FROM + (n + 1) * SERVICE_LANE, Math.max(88, 16 + 7.5 * LONGEST_NAME), (x, left) => [
    label(left - 8, 17, "faults", "soft", "end"),
    faultMarks(x, 13),
    clients.map((lane, host) => serviceLane(lane, run.hosts[host], host, x, left)),
    serviceLane(store, "any", n, x, left),
    run.service.operations.map(({ blamed, host, to, text }) => {
      const place = [x(to), SERVICE_FROM + (host + 0.4) * SERVICE_LANE];
      return blamed && inSight(to) && path("cross", cross(...place, 6), tip(text));
    }),
  ]);
}

function setUpService() {
  // A store need not say whom it follows.
  if (!run.values.length) for (const id of ["agreement", "hosts"]) byId(id).style.display = "none";
  putLegend("service-legend", [
    ...OUTCOMES.map(([kind, top, size, meaning]) => [
      pathOf(`outcome ${kind}`, [9, 15, 21], (at) => `M${at} ${top * 20}v${size * 20}`),
      meaning,
    ]),
    run.service.operations.length > 0 && [path("cross", cross(15, 10, 6)), "the answer that fits no order"],
    [path("outage", box(4, 2, 22, 16)), `outage: no write or cas for ${showTime(run.service.shortest)} or more`],
  ]);
}
