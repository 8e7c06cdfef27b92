// Makes a row or list one stop for the Tab key. The arrow keys move within it.

const CONTROLS = "button, select";
export const STEPS = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1, Home: -Infinity, End: Infinity };

/** The items are those children of `group` that are controls, or hold some. */
export function rove(group) {
  let current = null;
  const items = () => [...group.children].filter((item) => controlsOf(item).length > 0);
  const update = () => {
    const all = items();
    const stop = all.includes(current) ? current : all[0];
    for (const item of all) {
      for (const control of controlsOf(item)) control.tabIndex = item === stop ? 0 : -1;
    }
  };
  group.addEventListener("focusin", ({ target }) => {
    current = items().find((item) => item.contains(target));
    update();
  });
  group.addEventListener("keydown", (event) => {
    if (!(event.key in STEPS) || !isPlainKey(event)) return;
    event.preventDefault();
    const all = items();
    const place = Math.min(Math.max(all.indexOf(current) + STEPS[event.key], 0), all.length - 1);
    focusOn(all[place]);
  });
  new MutationObserver(update).observe(group, { childList: true, subtree: true, attributeFilter: ["hidden"] });
  update();
}

export function focusOn(item) {
  if (item) controlsOf(item)[0]?.focus();
}

/** False for a shortcut of the browser, and for a key that a menu needs. */
export function isPlainKey({ altKey, ctrlKey, metaKey, target }) {
  return !(altKey || ctrlKey || metaKey || target.matches("select"));
}

function controlsOf(item) {
  const controls = item.matches(CONTROLS) ? [item] : [...item.querySelectorAll(CONTROLS)];
  return controls.filter((control) => !control.hidden);
}
