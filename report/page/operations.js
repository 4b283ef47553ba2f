// The operations that cannot be ordered, as spans on their clients' lanes.
// One may last a millisecond and lie seconds from the next, so starts and ends are spaced evenly.

const OPERATION_ROW = 44;

// Each client has a lane, with further rows for operations that overlap or whose words would.
function operationRows(operations, reach) {
  const rows = [];
  for (const operation of operations) {
    const fits = (row) => row[0].host === operation.host && reach(row.at(-1))[1] < reach(operation)[0];
    (rows.find(fits) ?? rows[rows.push([]) - 1]).push(operation);
  }
  return rows.sort((a, b) => a[0].host - b[0].host);
}

function drawOperations() {
  const { operations } = run.service;
  // Lines of the history order them, as they do for the judge.
  const ends = operations.flatMap(({ lines, from, to }) => [[lines[0], from], [lines[1], to]]);
  const places = ends.filter(([line]) => line !== null).sort((a, b) => a[0] - b[0]);
  const left = 22 + 7.5 * LONGEST_NAME;
  const column = Math.max((byId("unordered").clientWidth - left - 10) / places.length, 46);
  const width = Math.floor(left + column * places.length + 10);
  const x = (line) => (line === null ? width - 6 : left + column * (places.findIndex(([at]) => at === line) + 0.5));
  const words = ({ text, to, blamed }) => `${blamed ? "✗ " : ""}${text}${to === null ? ", outcome unknown" : ""}`;
  const wordsAt = (operation) => Math.max(Math.min(x(operation.lines[0]), width - 7 * words(operation).length), left);
  const reach = (operation) => [wordsAt(operation), Math.max(x(operation.lines[1]), wordsAt(operation) + 7 * words(operation).length)];
  const rows = operationRows(operations, reach);
  const height = rows.length * OPERATION_ROW + 32;
  const span = (operation, y) => {
    const { host, from, to, lines, blamed } = operation;
    const when = `${showMoment(from)} ${to === null ? "on" : `to ${showMoment(to)}`}`;
    const name = `${run.hosts[host]}'s client, from ${when}: ${words(operation)}`;
    return svg(
      "g",
      {
        class: classes("operation", blamed && "blamed", to === null && "open"),
        ...asButton(lines[0], name, () => look({ t: to ?? from, host })),
      },
      path("", box(x(lines[0]), y - 6, x(lines[1]) - x(lines[0]), 12)),
      label(wordsAt(operation), y - 11, words(operation), "strong halo"),
      tip(name),
    );
  };
  const lane = (row, i) => {
    const y = (i + 0.8) * OPERATION_ROW;
    return [
      path("grid", `M${left} ${y}H${width}`),
      label(left - 8, y + 4, clip(run.hosts[row[0].host], 14), "strong", "end"),
      row.map((operation) => span(operation, y)),
    ];
  };
  const moment = ([line, t]) => [
    path("grid", `M${x(line)} 6V${height - 22}`),
    label(x(line), height - 8, t.toFixed(3), "soft", "middle"),
  ];
  const unit = label(left - 8, height - 8, "s", "soft", "end");
  put(byId("unordered"), svg("svg", { width, height }, places.map(moment), unit, rows.map(lane)));
}

function setUpOperations() {
  drawOperations();
  oneTabStop(byId("unordered"));
  addEventListener("resize", drawOperations);
}
