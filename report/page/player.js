// The slider, the play button, and steps from one change to the next.

const SPEEDS = [0.02, 0.1, 0.25, 1, 4, 20, 100, 1000].filter((speed) => speed <= Math.max(1, run.end / 3));
const moments = [
  ...new Set([
    0,
    ...run.outputs.flat().map(([t]) => t),
    ...run.happenings.map(({ t }) => t),
    ...(run.moments ?? []),
    run.end,
  ]),
].sort((a, b) => a - b);
let frame = null;

function stop() {
  cancelAnimationFrame(frame);
  frame = null;
  byId("play").textContent = "▶ Play";
}

function play() {
  if (view.t >= run.end) look({ t: 0 });
  byId("play").textContent = "❚❚ Pause";
  let before = null;
  const advance = (now) => {
    look({ t: view.t + ((now - (before ?? now)) / 1000) * byId("speed").value });
    before = now;
    if (view.t < run.end) frame = requestAnimationFrame(advance);
    else stop();
  };
  frame = requestAnimationFrame(advance);
}

const toggle = () => (frame === null ? play() : stop());

function step(forward) {
  stop();
  const here = lastUpTo(moments, view.t, (t) => t);
  look({ t: moments[clamp(forward ? here + 1 : here - (moments[here] === view.t), 0, moments.length - 1)] });
}

function onKey(event) {
  if (event.defaultPrevented || event.altKey || event.ctrlKey || event.metaKey) return;
  if (event.target.closest("select, .scrolls")) return;
  const actions = {
    ArrowLeft: () => step(false),
    ArrowRight: () => step(true),
    " ": !event.target.closest("button, summary, [type=checkbox]") && toggle,
  };
  if (!actions[event.key]) return;
  event.preventDefault();
  actions[event.key]();
}

function drawClock() {
  byId("slider").value = view.t;
  byId("clock").textContent = showMoment(view.t);
  byId("slider").setAttribute("aria-valuetext", showMoment(view.t));
}

function setUpPlayer() {
  put(
    byId("speed"),
    SPEEDS.map((speed) => html("option", { value: speed }, `${speed}×`)),
  );
  byId("speed").value = SPEEDS.find((speed) => speed >= 1 && run.end / speed <= 90) ?? SPEEDS.at(-1);
  byId("slider").max = run.end;
  byId("slider").oninput = (event) => look({ t: +event.target.value });
  byId("play").onclick = toggle;
  byId("previous").onclick = () => step(false);
  byId("next").onclick = () => step(true);
  document.addEventListener("keydown", onKey);
  // The player sticks to the top, so whatever the page scrolls to has to stop below it.
  const keepClear = () =>
    (document.documentElement.style.scrollPaddingTop = `${byId("player").offsetHeight + 8}px`);
  new ResizeObserver(keepClear).observe(byId("player"));
  keepClear();
  onChange(["t"], drawClock);
  drawClock();
}
