// One step in full: what came, what was sent, and the host's variables before and after.

function stateTable({ before, after }) {
  const names = [...new Set([...after.keys(), ...before.keys()])];
  const changed = (name) => before.get(name) !== after.get(name);
  const value = (text) => (text === undefined ? html("span", { class: "quiet" }, "not set") : quoted(text));
  const row = (name) =>
    html(
      "tr",
      { class: changed(name) ? "changed" : "" },
      html("th", { scope: "row" }, name),
      changed(name)
        ? [html("td", {}, value(before.get(name))), html("td", {}, "→ ", value(after.get(name)))]
        : html("td", { colspan: 2 }, value(after.get(name))),
    );
  const heads = ["Variable", "Before", "After"].map((text) => html("th", { scope: "col" }, text));
  return html(
    "table",
    { class: "state" },
    !names.some(changed) && html("caption", {}, "Nothing shown here changed in this step."),
    html("thead", {}, html("tr", {}, heads)),
    html("tbody", {}, [...names.filter(changed), ...names.filter((name) => !changed(name))].map(row)),
  );
}

const around = (t) => `${Math.max(Math.floor(t) - 1, 0)}s..${Math.floor(t) + 1}s`;

function drawDetail(id, act) {
  if (!act || !(act.on || act.sent.length)) return put(byId(id));
  const peer = (packet, end) => run.hosts[endsOf(packet.link)[end]];
  const line = (words, text) => html("p", {}, words, text && [" ", quoted(text)]);
  const waited = act.received ? act.t - act.received.arrived : 0;
  const pause = waited > 0.001 ? `, then waited ${showTime(waited)} for the host to go on` : "";
  const came = act.received ? `From ${peer(act.received, 0)} (${showFate(act.received)}${pause}):` : `On its ${act.on}${act.text ? ":" : "."}`;
  const sent = [...Map.groupBy(act.sent, ({ text }) => text)].map(([text, copies]) => {
    const some = copies.slice(0, 4).map((packet) => `${peer(packet, 1)} (${showFate(packet)})`);
    return line(`To ${some.join(", ")}${copies.length > 4 ? ` and ${copies.length - 4} more` : ""}:`, text);
  });
  put(
    byId(id),
    html("h3", {}, `${run.hosts[act.host]} at ${showMoment(act.t)}`),
    act.on && line(came, act.text),
    sent,
    act.before && act.after
      ? stateTable(act)
      : hasStates && line("The variables were not noted here. For that, run it again with", `--messages ${around(act.t)}`),
  );
}

// Marks one item of a list, and scrolls the list but not the page to it.
function markCurrent(list, item) {
  list.querySelector(".current")?.classList.remove("current");
  if (!item) return;
  item.classList.add("current");
  const below = item.offsetTop - list.scrollTop;
  if (below < 0 || below + item.offsetHeight > list.clientHeight)
    list.scrollTop = item.offsetTop - list.clientHeight / 2;
}
