// A run on a topology: the map with the picked link's path, and each cable's queue over time.

const MAP_MOST_HEIGHT = 520;
const MAP_MARGIN = 36;
const MAP_NARROW = 600;
const MOST_NAMED_SWITCHES = 45;
const QUEUE_LANE = 54;

const inForce = (changes, t) => changes[Math.max(lastUpTo(changes, t), 0)];
const showCable = (cable) => run.map.cables[cable].map((end) => run.map.switches[end]).join("→");

function cableAt(cable, t) {
  const [, kind, timely, text] = inForce(run.map.states[cable], t);
  return { kind, timely, text };
}

// The switches from first to last. None if there is no way.
function pathAt(link, t) {
  const [from, to] = endsOf(link).map((host) => run.map.ofHosts[host]);
  const [, next] = inForce(run.map.towards[endsOf(link)[1]], t);
  const way = from in next ? [from] : [];
  while (way.length && way.at(-1) !== to) way.push(next[way.at(-1)]);
  return way;
}

function queueAt(cable, t) {
  const waits = run.map.queues.find(([which]) => which === cable)?.[1];
  return waits?.[Math.min(Math.floor(t / run.map.binWidth), waits.length - 1)] ?? 0;
}

// In pixels, so that labels keep their size. A narrow map is drawn taller, which leaves them more room.
function fittedPlaces(width) {
  const sides = [0, 1].map((axis) => run.map.places.map((place) => place[axis]));
  const [left, top] = sides.map((side) => Math.min(...side));
  const [wide, high] = sides.map((side) => Math.max(...side) - Math.min(...side));
  const mostDown = Math.min((MAP_MOST_HEIGHT - 2 * MAP_MARGIN) / high, 1e9);
  const across = Math.min((width - 2 * MAP_MARGIN) / wide, mostDown);
  const down = Math.min(across * Math.max(MAP_NARROW / width, 1), mostDown);
  const fit = ([x, y]) => [(width - wide * across) / 2 + (x - left) * across, MAP_MARGIN + (y - top) * down];
  return { places: run.map.places.map(fit), height: high * down + 2 * MAP_MARGIN };
}

// Each name takes the first free side of its switch, those of hosts and of the path first. One that finds
// none is left to the switch's tip.
function switchLabels(places, way, width) {
  const hasHost = (number) => run.map.ofHosts.includes(number);
  const rank = (number) => 2 * way.includes(number) + hasHost(number);
  const named = range(places.length).filter(
    (number) => places.length <= MOST_NAMED_SWITCHES || way.includes(number),
  );
  const pen = html("canvas").getContext("2d");
  pen.font = `600 12px ${getComputedStyle(document.body).fontFamily}`;
  const taken = named.map((number) => [places[number][0] - 5, places[number][1] - 5, 10, 10]);
  const isFree = ([x, y, w, h]) =>
    taken.every(([a, b, c, d]) => x >= a + c || a >= x + w || y >= b + d || b >= y + h);
  const place = (number) => {
    const [[x, y], name] = [places[number], clip(run.map.switches[number], 22)];
    const wide = pen.measureText(name).width + 4;
    const sides = [
      [x - wide / 2, y - 24],
      [x - wide / 2, y + 9],
      [x + 9, y - 8],
      [x - 9 - wide, y - 8],
      [x + 4, y - 23],
      [x - 4 - wide, y - 23],
      [x + 4, y + 8],
      [x - 4 - wide, y + 8],
    ];
    const room = sides.map(([left, top]) => [clamp(left, 0, width - wide), top, wide, 15]).find(isFree);
    if (!room) return null;
    taken.push(room);
    return label(
      room[0] + wide / 2,
      room[1] + 12,
      name,
      hasHost(number) ? "strong halo" : "soft halo",
      "middle",
    );
  };
  return named.sort((a, b) => rank(b) - rank(a)).map(place);
}

function describeCable(cable) {
  const wait = queueAt(cable, view.t);
  const queue = wait >= 0.001 ? `. Queue: ${showTime(wait)}` : "";
  return `${showCable(cable)} is ${cableAt(cable, view.t).text}${queue}`;
}

// A finger or a key cannot point, so a picked cable is told under the map.
let pickedCable = null;

function pickCable(cable) {
  pickedCable = cable;
  drawMap();
}

// Each direction keeps to its own right, and ends in half an arrow.
function cableMark(cable, places, onPath) {
  const [[x1, y1], [x2, y2]] = run.map.cables[cable].map((end) => places[end]);
  const length = Math.hypot(x2 - x1, y2 - y1) || 1;
  const [dx, dy] = [(x2 - x1) / length, (y2 - y1) / length];
  const at = (along, aside) => [x1 + dx * along - dy * aside, y1 + dy * along + dx * aside];
  const { kind, timely } = cableAt(cable, view.t);
  const end = Math.max(length - 9, length / 2);
  const plain = timely && kind !== "overloaded";
  const line = `M${at(0, 2.5)}L${at(end, 2.5)}${onPath || !plain ? `L${at(end - 10, 8)}` : ""}`;
  return svg(
    "g",
    {
      class: classes("cable", !timely && "untimely", kind, onPath && "on-path"),
      "data-cable": showCable(cable),
      ...asButton(cable, describeCable(cable), () => pickCable(cable)),
    },
    tip(describeCable(cable)),
    path("glow", line),
    path("wire", line),
    kind === "cut" && path("cross", cross(...at(length / 2, 2.5), 5)),
  );
}

function switchMark([x, y], number) {
  const host = run.map.ofHosts.indexOf(number);
  const name = run.map.switches[number];
  const dead = host >= 0 && isDead(host, view.t);
  return svg(
    "g",
    { class: classes("switch", host >= 0 && "with-host") },
    tip(host >= 0 ? `${name}, with its host` : name),
    svg("circle", { cx: x, cy: y, r: host >= 0 ? 8 : 4.5 }),
    dead && path("cross", cross(x, y, 5)),
  );
}

function drawMap() {
  const width = Math.max(byId("map").clientWidth - 20, 200);
  const { places, height } = fittedPlaces(width);
  const way = n > 1 ? pathAt(view.link, view.t) : [];
  const onPath = ([a, b]) => way.includes(a) && way[way.indexOf(a) + 1] === b;
  put(
    byId("map"),
    svg(
      "svg",
      { viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": "The switches and cables" },
      run.map.cables.map((ends, cable) => cableMark(cable, places, onPath(ends))),
      places.map(switchMark),
      switchLabels(places, way, width),
    ),
    html(
      "p",
      { id: "cable-facts" },
      pickedCable === null ? "Pick a cable to read it." : describeCable(pickedCable),
    ),
  );
  byId("path-facts").textContent = n > 1 ? `At ${showTime(view.t)}, ${describeLink(view.link, view.t)}.` : "";
}

function queueRow([cable, waits], row, x, left) {
  const [bottom, peak] = [(row + 1) * QUEUE_LANE - 4, greatest(waits, 0.001)];
  const height = (wait) => ((QUEUE_LANE - 12) * wait) / peak;
  const width = run.map.binWidth;
  return svg(
    "g",
    { "data-queue": showCable(cable) },
    path(
      "delays",
      waits.map((wait, i) =>
        wait ? bar(x, i * width, (i + 1) * width, bottom - height(wait), height(wait)) : "",
      ),
    ),
    label(left - 8, bottom - 22, clip(showCable(cable), 30), "strong", "end"),
    label(left - 8, bottom - 6, `up to ${showTime(greatest(waits))}`, "soft", "end"),
  );
}

function drawQueues() {
  const { queues, queueCount } = run.map;
  byId("queue-facts").textContent = queues.length
    ? "How long a packet waits for its turn on each cable that has a rate. Each row has its own scale." +
      (queues.length < queueCount ? ` These are the ${queues.length} longest of ${queueCount} queues.` : "")
    : "No packet crossed a cable that has a rate, so no queue formed.";
  if (!queues.length) return;
  const labelWidth = 16 + 7 * clamp(greatest(queues.map(([cable]) => showCable(cable).length)), 12, 30);
  putChart("queues", queues.length * QUEUE_LANE, labelWidth, (x, left) =>
    queues.map((queue, row) => queueRow(queue, row, x, left)),
  );
}

function setUpMap() {
  const sample = (kind, ...marks) => svg("g", { class: kind }, marks, path("wire", "M2 10h26"));
  putLegend("map-legend", [
    [
      svg("g", { class: "switch with-host" }, svg("circle", { cx: 15, cy: 10, r: 7 })),
      "a switch with a host",
    ],
    [sample("cable on-path", path("glow", "M2 10h26")), "the path of the link that is picked below"],
    [sample("cable overloaded"), "overloaded"],
    [sample("cable untimely"), "not timely"],
    [path("cross", cross(15, 10, 5)), "cut, or crashed"],
  ]);
  onChange(["t", "link"], drawMap);
  addEventListener("resize", drawMap);
  drawMap();
  oneTabStop(byId("map"));
}
