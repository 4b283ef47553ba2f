// Which kinds of message are shown. One choice holds for both diagrams.

const kindListeners = [];
const isShown = (packet) => kinds[packet.kind].shown;

// `some` are the packets that the diagram beside these switches could draw.
function setUpKinds(id, some, redraw) {
  const present = [...Map.groupBy(some, ({ kind }) => kind)];
  present.sort(([a], [b]) => kinds[a].routine - kinds[b].routine || a - b);
  const buttons = present.map(([kind, alike]) => {
    const onclick = () => {
      kinds[kind].shown = !kinds[kind].shown;
      kindListeners.forEach((listener) => listener());
    };
    const note = `${kinds[kind].routine ? " routine" : ""} ${alike.length.toLocaleString("en")}`;
    return html("button", { type: "button", onclick }, kinds[kind].name, html("span", { class: "quiet" }, note));
  });
  const mark = () => buttons.forEach((button, i) => button.setAttribute("aria-pressed", kinds[present[i][0]].shown));
  put(byId(id), buttons);
  oneTabStop(byId(id));
  kindListeners.push(mark, redraw);
  mark();
}
