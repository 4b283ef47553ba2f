// The true graph beside each host's output, at the moment in view.

const draw = MANY ? drawMatrix : drawArrows;

function truePicture(t) {
  const nodes = everyHost.map((host) => ({
    kind: isDead(host, t) ? "dead" : "",
    badge: isPaused(host, t) && "‖",
  }));
  const kindOf = (link) =>
    behaviourAt(link, t).timely ? "timely" : classes("untimely", isStalled(link, t) && "stalled");
  const living = everyLink.filter((link) => !endsOf(link).some((host) => isDead(host, t)));
  return { nodes, edges: living.map((link) => ({ link, kind: kindOf(link) })) };
}

// An output, marked with what is really so at t.
function outputPicture(number, self, t) {
  const value = run.values[number] ?? { nodes: [] };
  const [held, suspects] = [
    new Set(value.nodes ? members(value.nodes) : everyHost),
    new Set(members(value.suspects)),
  ];
  const nodes = everyHost.map((host) => ({
    kind: classes(
      host === self && "self",
      isDead(host, t) && "dead",
      (!held.has(host) || suspects.has(host)) && "out",
    ),
    badge: host === value.leader ? "★" : suspects.has(host) && "?",
  }));
  // An edge into a crashed host harms nobody. The matrix has no mark for that.
  const harmless = (link) => !MANY && isDead(endsOf(link)[1], t);
  const kindOf = (link) => (behaviourAt(link, t).timely ? "timely" : harmless(link) ? "untimely" : "wrong");
  return { nodes, edges: members(value.edges).map((link) => ({ link, kind: kindOf(link) })) };
}

function statusOf(host, { live, outputs, groups, common, agreed, missed }) {
  if (isDead(host, view.t)) return { mark: "✗", text: "crashed", card: "gone" };
  if (outputs[host] === undefined) return { mark: "", text: "no output" };
  const compared = run.mustAgree && !isBlank(outputs[host]);
  const odd = compared && outputs[host] !== common;
  if (isPaused(host, view.t)) return { mark: "‖", text: "paused", card: odd && "odd" };
  if (!compared) return { mark: "", text: "" };
  if (odd) return { mark: "≠", text: "differs", tone: "differs", card: "odd" };
  if (agreed && !missed.length) return { mark: "", text: "✓ agrees", tone: "agrees" };
  return { mark: "", text: `${groups[0].length} of ${live.length} alike` };
}

const pickHost = (host) => look({ host: host === view.host ? null : host });

function hostCard(host, standing, title = run.hosts[host]) {
  const [number, status] = [standing.outputs[host], statusOf(host, standing)];
  const text = run.values[number]?.text ?? "";
  return html(
    "figure",
    {
      class: classes("card", status.card, host === view.host && "picked"),
      "data-host": host,
      ...(MANY ? {} : asButton(host, `${title}: ${text}. ${status.text}`, () => pickHost(host))),
    },
    html(
      "figcaption",
      {},
      html("b", { title }, title),
      number !== undefined && letterOf(number),
      html("span", { class: classes("status", status.tone) }, `${status.mark} ${status.text}`.trim()),
    ),
    draw(outputPicture(number, host, view.t), false),
    html("p", { title: text }, text),
  );
}

// With many hosts, one output is shown large, and a chip for each host tells who holds which.
function drawMany(standing) {
  const host = view.host ?? standing.groups[0]?.[0] ?? 0;
  const others = ([...standing.groups, standing.blank].find((some) => some.includes(host))?.length ?? 1) - 1;
  put(
    byId("hosts"),
    hostCard(host, standing, run.hosts[host] + (others ? `, and ${count(others, "other")} alike` : "")),
  );
  everyHost.forEach((each) => {
    const [chip, status] = [byId("chips").children[each], statusOf(each, standing)];
    const value = status.card === "gone" ? null : run.values[standing.outputs[each]];
    chip.className = classes(value?.colour, status.card, each === host && "picked");
    chip.textContent = `${status.mark} ${clip(run.hosts[each], 7)}${value ? `: ${value.letter}` : ""}`.trim();
  });
}

// In words, and with a tone only where the goal makes it right or wrong.
function agreementOf({ live, outputs, blank, groups, agreed, missed }) {
  const all = count(live.length, "live host");
  if (blank.length && groups.length < 2)
    return [`${blank.length} of ${all}: ${run.values[outputs[blank[0]]].text}`];
  if (!groups.length) return ["No output yet"];
  if (!run.mustAgree) return [groups[1] ? `${groups.length} outputs, which may differ` : ""];
  if (groups[1]) return [`≠ ${count(groups.length, "different output")}`, "differs"];
  if (missed.length) return [`All still count on crashed ${clip(showHosts(missed), 20)}`];
  if (!agreed) return ["Waiting for outputs"];
  return live[1] === undefined ? ["One host is live"] : [`✓ All ${all} agree`, "agrees"];
}

function drawAgreement(standing) {
  [byId("agreement").textContent, byId("agreement").className = "quiet"] = agreementOf(standing);
}

function drawGraphs() {
  const [standing, truth] = [standingAt(view.t), truePicture(view.t)];
  const timely = truth.edges.filter((edge) => edge.kind === "timely").length;
  put(
    byId("truth"),
    html(
      "figcaption",
      {},
      html("b", {}, "The true graph"),
      html("span", { class: "status quiet" }, "which no host can see"),
    ),
    draw(truth, true),
    html(
      "p",
      {},
      `At ${showTime(view.t)}: ${count(standing.live.length, "live host")}, ${count(timely, "timely link")}`,
    ),
  );
  if (MANY) drawMany(standing);
  else
    put(
      byId("hosts"),
      everyHost.map((host) => hostCard(host, standing)),
    );
  drawAgreement(standing);
}

function setUpGraphs() {
  byId("graphs").classList.toggle("many", MANY);
  byId("hosts").style.setProperty("--columns", MANY ? 1 : n === 4 || n < 3 ? 2 : n <= 6 ? 3 : 4);
  const chip = (host) =>
    html("button", {
      type: "button",
      title: run.hosts[host],
      onclick: () => pickHost(host),
    });
  if (MANY) put(byId("chips"), everyHost.map(chip));
  putLegend("graph-legend", MANY ? matrixLegend() : arrowLegend());
  onChange(["t", "host", "link"], drawGraphs);
  drawGraphs();
  for (const id of ["truth", "hosts", "chips"]) oneTabStop(byId(id));
}
