// Keeping the keyboard's focus: lists that are one tab stop, and buttons that never drop it.

// Makes a list or group one tab stop, whatever is put in it later. Its items are its buttons, its links and
// all that has a tabindex. When the focused one is redrawn, the focus goes to the one with the same data-key
// or else the same text, or failing that to the current one or the one in the same place.
function oneTabStop(list) {
  const items = () => [...list.querySelectorAll("button, a[href], [tabindex]")];
  const keyOf = (item) => item.dataset.key ?? item.textContent;
  let [last, place, inside] = [null, 0, false];
  const makeStop = (all, stop) =>
    all.forEach((item) => item.setAttribute("tabindex", item === stop ? 0 : -1));
  const settle = () => {
    const all = items();
    const same = last && (last.isConnected ? last : all.find((item) => keyOf(item) === keyOf(last)));
    const current = all.find((item) => item.closest(".current"));
    const stop = (inside ? (same ?? current) : (current ?? same)) ?? all[Math.min(place, all.length - 1)];
    makeStop(all, stop);
    // An empty list holds the focus itself.
    const dropped = inside && [document.body, list].includes(document.activeElement);
    if (dropped) (stop ?? fill(list, { tabindex: -1 }, [])).focus({ preventScroll: true });
  };
  list.addEventListener("focusin", ({ target }) => {
    const all = items();
    inside = true;
    if (all.includes(target)) makeStop(all, (last = target));
    place = Math.max(all.indexOf(last), 0);
  });
  // An item that is taken away loses the focus too, but then the reader has not left.
  list.addEventListener("focusout", ({ target }) =>
    queueMicrotask(() => target.isConnected && (inside = list.contains(document.activeElement))),
  );
  list.addEventListener("keydown", (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const all = items();
    const at = all.indexOf(event.target);
    // In a list that runs downwards, left and right stay the player's.
    const sideways = list.matches("ol, ul") ? {} : { ArrowLeft: at - 1, ArrowRight: at + 1 };
    const to = { ArrowUp: at - 1, ArrowDown: at + 1, Home: 0, End: all.length - 1, ...sideways }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    all[clamp(to, 0, all.length - 1)]?.focus();
  });
  new MutationObserver(settle).observe(list, { childList: true, subtree: true, attributeFilter: ["class"] });
  settle();
}

// The attributes that make any element or mark a button, as an item of a group with one tab stop.
function asButton(key, name, onclick) {
  const onkeydown = (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    onclick();
  };
  return { role: "button", tabindex: -1, "data-key": key, "aria-label": name, onclick, onkeydown };
}

// A button that is really disabled drops the focus. This one keeps it, and does nothing.
const disable = (button, disabled) => button.setAttribute("aria-disabled", disabled);
addEventListener(
  "click",
  (event) => event.target.closest('[aria-disabled="true"]') && event.stopPropagation(),
  true,
);
