// Start the page.

function switchTheme() {
  const root = document.documentElement;
  const dark = root.dataset.theme
    ? root.dataset.theme === "dark"
    : matchMedia("(prefers-color-scheme: dark)").matches;
  root.dataset.theme = dark ? "light" : "dark";
}

Object.assign(view, keptView());
view.t = clamp(view.t, 0, run.end);

setUpPlayer();
setUpGraphs();
setUpTimeline();
setUpLink();
setUpCharts(() => {
  drawTimeline();
  drawLink();
  drawTraffic();
  if (run.routes) drawRoutes();
  if (run.map) drawQueues();
  if (run.service) drawService();
});
setUpStory();
setUpDiagram();
setUpPast();
if (run.routes) setUpRoutes();
if (run.map) setUpMap();
if (run.service) setUpService();
if (run.service?.operations.length) setUpOperations();
setUpHistory();
if (byId("properties")) oneTabStop(byId("properties"));

byId("theme").onclick = switchTheme;
