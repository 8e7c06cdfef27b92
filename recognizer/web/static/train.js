// Train: starts a training, follows it, and shows how well it went.

import { call } from "./api.js";
import { attempt, byId, counted, element, percent } from "./dom.js";
import { stopMicrophone } from "./microphone.js";
import { refreshModels, startListening } from "./try.js";

const POLL_MS = 300;
const ABOUT = byId("training-stage").textContent;

const button = byId("start-training");
const problem = byId("train-problem");

export function setUpTraining() {
  button.addEventListener("click", () => {
    if (button.ariaDisabled === "true") return;
    stopMicrophone();
    attempt(problem, () => follow("POST"));
  });
  byId("try-trained").addEventListener("click", async () => {
    await attempt(problem, () => call("PUT", "models/in-use", { id: "trained" }));
    await refreshModels();
    startListening();
  });
  attempt(problem, () => follow("GET"));
}

/** POST starts a training. GET finds any that was started before this page was opened. */
async function follow(method) {
  let training = await call(method, "training");
  const wasRunning = training.state === "running";
  try {
    while (training.state === "running") {
      showProgress(training);
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      training = await call("GET", "training");
    }
  } finally {
    showProgress(null);
  }
  if (training.state === "failed") throw new Error(`Training failed: ${training.message}`);
  if (training.state !== "done") return;
  if (wasRunning || method === "POST") await refreshModels();
  showOutcome(training);
}

function showProgress(training) {
  // Not `disabled`, which would take the keyboard's focus away.
  button.ariaDisabled = String(training !== null);
  byId("training-progress").hidden = training === null;
  byId("training-progress").value = training?.progress ?? 0;
  byId("training-stage").textContent = training?.stage ?? ABOUT;
  byId("trained").hidden = true;
}

function showOutcome({ words, held_out: heldOut, notes, warnings }) {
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
    if (words.length > 1 && confusions.length === 0) findings.push(["No words were confused."]);
    if (accepted < good) {
      findings.push([`Too unsure of ${counted(good - accepted, "right answer")} to accept. More takes help.`]);
    }
  }
  findings.push(...[...warnings, ...notes].map((line) => [line]));
  byId("trained").hidden = false;
  byId("report").hidden = !heldOut;
  byId("training-stage").textContent = "";
  byId("accuracy").replaceChildren(...headline);
  byId("findings").replaceChildren(...findings.map((parts) => element("li", ...parts)));
}
