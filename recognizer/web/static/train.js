// Train: starts a training, follows it, and shows how well it went.

import { call } from "./api.js";
import { checkState, watch } from "./connection.js";
import { attempt, byId, counted, element, percent } from "./dom.js";
import { stopMicrophone } from "./microphone.js";
import { wantsSecondStage } from "./second-stage.js";
import { showSnippets } from "./snippets.js";
import { tidySorted } from "./sort.js";
import { showFindings } from "./teach.js";
import { listenWith } from "./try.js";
import { clearUndos } from "./undo.js";

const POLL_MS = 150;
const ABOUT = byId("training-stage").textContent;
const CHANGED = "The takes have changed since this model was trained. Train again to use them.";
const STILL_IN_USE = " The last good model is still there.";

const [button, cancel] = [byId("start-training"), byId("cancel-training")];
const problem = byId("train-problem");
let isFollowing = false;

export function setUpTraining() {
  button.addEventListener("click", () => {
    if (button.ariaDisabled === "true") return;
    stopMicrophone();
    attempt(problem, () => follow("POST"));
  });
  cancel.addEventListener("click", () => attempt(problem, () => call("DELETE", "training")));
  byId("try-trained").addEventListener("click", () => listenWith("trained"));
  watch(["model", "takes", "words"], () => isFollowing || attempt(problem, () => follow("GET")));
  watch(["takes_changed"], (state) => (byId("stale").textContent = state.takes_changed ? CHANGED : ""));
}

/** POST starts a training. GET finds any that was started, or has ended, without this page. */
async function follow(method) {
  let training = await call(method, "training", method === "POST" ? { second_stage: wantsSecondStage() } : {});
  isFollowing = true;
  try {
    while (training.state === "running") {
      showProgress(training);
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      training = await call("GET", "training");
    }
    if (method === "POST") await checkState();
    if (method === "POST" && training.state === "done") {
      tidySorted();
      clearUndos();
    }
  } finally {
    isFollowing = false;
    showProgress(null);
  }
  const isTrained = training.words.length > 0;
  const comfort = isTrained ? STILL_IN_USE : "";
  byId("trained").hidden = !isTrained;
  if (isTrained) showOutcome(training);
  if (training.state === "cancelled") {
    byId("training-stage").textContent = `Training was cancelled.${comfort}`;
  }
  await Promise.all([showSnippets(isTrained), showFindings(training.alike)]);
  if (training.state !== "failed") return;
  // A failure with a stage is that of opening the saved model.
  throw new Error(`${training.stage ? "" : "Training failed: "}${training.message}.${comfort}`);
}

function showProgress(training) {
  // Not `disabled`, which would take the keyboard's focus away.
  button.ariaDisabled = String(training !== null);
  if (training === null && document.activeElement === cancel) button.focus();
  cancel.hidden = byId("training-progress").hidden = training === null;
  byId("training-progress").value = training?.progress ?? 0;
  byId("training-stage").textContent = training?.stage ?? ABOUT;
}

function showOutcome({ words, held_out: heldOut, mistakes, alike, doubtful, notes, warnings }) {
  const findings = [];
  let headline = [`Trained on ${counted(words.length, "word")}.`];
  if (heldOut) {
    const { correct, accepted, total, confusions } = heldOut;
    // One word is always the best word, so what counts is whether it was accepted.
    const [good, verb] = words.length === 1 ? [accepted, "caught"] : [correct, "right"];
    headline = [element("b", percent(good / total)), ` ${good} of ${total} held-out takes ${verb}`];
    for (const { said, heard, count } of confusions) {
      const [from, to] = [said, heard].map((word) => element("b", element("bdi", word)));
      findings.push([from, " was heard as ", to, ` in ${counted(count, "take")}.`]);
    }
    if (words.length > 1 && correct === total) findings.push(["No words were confused."]);
    if (accepted < good) {
      findings.push([`Too unsure of ${counted(good - accepted, "right answer")} to accept. More takes help.`]);
    }
  }
  if (alike.length) findings.push(["Words that sound too alike are marked under Teach."]);
  if (doubtful) findings.push([`Marked under Teach: ${counted(doubtful, "doubtful take")}.`]);
  findings.push(...warnings.map((line) => [`Warning: ${line}`]), ...notes.map((line) => [line]));
  byId("learnt").textContent = mistakes ? learnt(mistakes) : "";
  byId("report").hidden = !heldOut;
  byId("training-stage").textContent = "";
  byId("accuracy").replaceChildren(...headline);
  byId("findings").replaceChildren(...findings.map((parts) => element("li", ...parts)));
}

function learnt({ right, total }) {
  const them = total === 1 ? "it" : "them";
  const rest = right < total ? " Those that are still wrong are marked under Teach." : "";
  return `It now gets ${right} of the ${counted(total, "sorted mistake")} right. It has been trained on ` +
    `${them}, so that is no test of how it will do on new sounds.${rest}`;
}
