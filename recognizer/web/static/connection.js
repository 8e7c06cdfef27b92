// Watches the server, says when it has gone, and tells the rest of the page what has changed.

import { NO_SERVER, call } from "./api.js";
import { byId, clearProblems } from "./dom.js";

const POLL_MS = 2000;
const NOTICE_MS = 8000;
const BACK = "The server is back.";
const RESTARTED = "The server has restarted, and the page has caught up with it.";

const banner = byId("server");
const watchers = [];
let known = null;
let isDown = false;
let checks = 0;

/** Calls `react` when any of these fields of /api/state changes, at the start, and after a break. */
export function watch(fields, react) {
  watchers.push({ fields, react });
}

export async function keepWatching() {
  await checkState();
  setTimeout(keepWatching, POLL_MS);
}

/** Also called straight after a change, so that the page need not wait to show it. */
export async function checkState() {
  const number = ++checks;
  const state = await call("GET", "state").catch((error) => error);
  if (number !== checks) return; // A newer one is on its way.
  if (state instanceof Error) {
    isDown = true;
    tell(state.message, true);
    return;
  }
  const hasRestarted = known !== null && known.server !== state.server;
  if (isDown || hasRestarted) tell(hasRestarted ? RESTARTED : BACK, false);
  clearProblems(NO_SERVER);
  const hasChanged = (field) => isDown || known?.[field] !== state[field];
  const due = watchers.filter(({ fields }) => fields.some(hasChanged));
  [known, isDown] = [state, false];
  await Promise.all(due.map(({ react }) => react(state)));
}

function tell(text, isProblem) {
  if (banner.textContent === text) return; // Or a screen reader would say it again.
  banner.textContent = text;
  banner.className = isProblem ? "problem" : "notice";
  if (isProblem) return;
  setTimeout(() => banner.textContent === text && (banner.textContent = ""), NOTICE_MS);
}
