// Links within the page, and the browser's Back and Forward. Each entry of its history keeps its view.

const hasHistory = location.protocol !== "about:"; // a notebook's frame has none of its own

// A run that broke a property opens at the moment that it did.
const viewAt = (address) => ({ t: run.end, host: null, link: tellingLink(), step: null, ...readAddress(address || run.start) });
const keptView = () => (history.state?.page === pageName ? history.state.view : viewAt(location.hash));
// A page that was made anew for another run must not take over the old one's view.
const pageName = `${n} ${run.end} ${run.start}`;

function keepView() {
  if (hasHistory) history.replaceState({ page: pageName, view }, "");
}

function goTo(wanted) {
  stop();
  look(wanted);
  fitDiagram();
}

function setUpHistory() {
  const shown = (id) => (byId(id ?? "opening") ?? byId("graphs")).scrollIntoView({ block: "nearest" });
  // Not left to the browser: a click on the address already shown changes no hash, and in a notebook's frame
  // it would load the notebook.
  for (const anchor of document.querySelectorAll('a[href^="#"]'))
    anchor.onclick = (event) => {
      event.preventDefault();
      keepView();
      if (hasHistory) history.pushState(null, "", anchor.hash);
      goTo({ step: null, ...readAddress(anchor.hash) });
      keepView();
      shown(anchor.dataset.section);
    };
  addEventListener("popstate", () => {
    const isNew = !history.state;
    goTo(keptView());
    if (isNew) shown();
  });
  // Browsers allow only a few changes a second, so a view is kept once it has come to rest.
  let resting = null;
  onChange(Object.keys(view), () => {
    clearTimeout(resting);
    resting = setTimeout(keepView, 300);
  });
}
