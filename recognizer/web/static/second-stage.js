// The two switches for the second stage: to train a model with it, and to use that of a model.

import { call } from "./api.js";
import { checkState, watch } from "./connection.js";
import { attempt, byId, clearProblems } from "./dom.js";

const [forTraining, forTrying] = [byId("train-second-stage"), byId("use-second-stage")];
const problem = byId("try-problem");
let isChosen = false;
let needs = { download: null, problem: null };

export function setUpSecondStage() {
  forTraining.addEventListener("change", () => {
    isChosen = true;
    if (needs.problem) clearProblems(needs.problem);
    refresh();
  });
  forTrying.addEventListener("change", switchInUse);
  byId("cancel-download").addEventListener("click", () => attempt(problem, async () => {
    await call("DELETE", "second-stage/download");
    await checkState();
  }));
  watch(["model", "download"], refresh);
  watch(["download"], ({ download }) => {
    byId("downloading").hidden = download === null;
    byId("downloaded").textContent = download;
  });
}

export function wantsSecondStage() {
  return forTraining.checked;
}

/** `isOn` is null if the model in use has none. */
export function showSecondStage(isOn) {
  forTrying.closest("label").hidden = isOn === null;
  forTrying.checked = Boolean(isOn);
  showNeeds();
}

async function refresh() {
  needs = await call("GET", "second-stage").catch(() => needs); // The banner says if the server has gone.
  if (!isChosen) forTraining.checked = Boolean(needs.suggested);
  showNeeds();
}

function showNeeds() {
  const download = needs.download ? `Its first use downloads ${needs.download}.` : "Its encoder is downloaded.";
  for (const input of [forTraining, forTrying]) {
    const label = input.closest("label");
    label.querySelector(".needs").textContent = needs.problem ? "" : download;
    label.nextElementSibling.textContent = needs.problem && input.checked ? `It can't run: ${needs.problem}.` : "";
  }
}

async function switchInUse() {
  const on = forTrying.checked;
  if (needs.download) {
    if (on) forTrying.closest("label").querySelector(".needs").textContent = "Downloading…";
    else await attempt(problem, () => call("DELETE", "second-stage/download"));
  }
  await attempt(problem, () => call("PUT", "models/second-stage", { on }));
  if (problem.textContent) forTrying.checked = !on;
  await checkState();
  showNeeds();
}
