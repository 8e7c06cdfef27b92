// Try: shows each word that the model in use hears, from the microphone or a file, and why.

import { showMessage, showResult, showScraps } from "./answer.js";
import { call, upload } from "./api.js";
import { showBars, showThreshold } from "./bars.js";
import { checkState, watch } from "./connection.js";
import { acceptFiles, attempt, byId, element, oneAtATime, percent, wordList } from "./dom.js";
import { MicrophoneButton } from "./microphone.js";
import { showSecondStage } from "./second-stage.js";
import { setSnippetChoices } from "./snippets.js";
import { noteHeard } from "./sort.js";

const INVITATION = byId("answer-detail").textContent;
const LISTENING = "Listening. Say a word.";

const problem = byId("try-problem");
const [slider, anywhere] = [byId("threshold"), byId("anywhere")];
const inTurn = oneAtATime();
let microphone;
let model = null;
let modelVersion = null;
let threshold = 0;
// The result in the box, with its file if it had one.
let shown = null;
let scraps = 0;

export function setUpTrying() {
  microphone = new MicrophoneButton({
    button: byId("listen"),
    meter: byId("listen-level"),
    problem,
    path: "listen",
    parameters: () => ({ explain: true, hold: true, ...policy() }),
    onReply: heard,
    onChange: (isOn) => shown || showMessage(isOn ? LISTENING : INVITATION),
  });
  acceptFiles(byId("try"), byId("choose"), recognizeFiles);
  byId("model").addEventListener("change", ({ target }) => useModel(target.value));
  slider.addEventListener("input", () => setThreshold(slider.valueAsNumber));
  slider.addEventListener("change", () => settle({ hold: false }));
  byId("reset-threshold").addEventListener("click", () => {
    setThreshold(model.threshold);
    settle({ hold: false });
  });
  anywhere.addEventListener("change", () => {
    showPolicy();
    settle({ hold: true }); // Another segment of the file may be heard now.
  });
  watch(["model"], (state) => attempt(problem, () => showModels(state.model)));
}

/** This must be called inside the click, since only there does Safari let audio start. */
export function listenWith(id) {
  byId("try").scrollIntoView({ block: "nearest" });
  byId("listen").focus();
  microphone.start();
  return useModel(id);
}

function useModel(id) {
  return attempt(problem, async () => {
    await call("PUT", "models/in-use", { id });
    await checkState();
  });
}

async function showModels(version) {
  const models = await call("GET", "models");
  const options = models.map((each) => new Option(each.name, each.id, false, each.in_use));
  byId("model").replaceChildren(...options);
  if (version !== modelVersion) {
    modelVersion = version;
    startAfresh(models.find((each) => each.in_use));
  }
  // An open stream keeps the model that it began with.
  if (microphone.isOn || microphone.wasCutOff) microphone.start();
}

function startAfresh(inUse) {
  const isNew = inUse.id !== model?.id || inUse.threshold !== model.threshold;
  model = inUse;
  anywhere.disabled = !model.searches;
  anywhere.checked &&= model.searches;
  showSecondStage(model.second_stage);
  show(null);
  setThreshold(isNew ? model.threshold : threshold);
  settle({ hold: false });
}

function policy() {
  return { threshold, anywhere: anywhere.checked };
}

function setThreshold(value) {
  slider.value = threshold = value;
  showPolicy();
}

function showPolicy() {
  slider.ariaValueText = byId("threshold-value").textContent = percent(threshold);
  byId("reset-threshold").ariaDisabled = String(threshold === model.threshold);
  showThreshold(threshold);
  const short = anywhere.checked ? model.too_short_for_anywhere : [];
  const warning = ["Talk will often set off these short words: ", ...wordList(short), "."];
  byId("anywhere-note").replaceChildren(...(short.length ? warning : []));
  microphone.tell(policy());
  if (shown) draw();
}

/** Once the user has let go of a setting. */
function settle({ hold }) {
  // A threshold means something only for the model that it was set for.
  setSnippetChoices(model.id === "trained" ? policy() : { anywhere: anywhere.checked });
  if (shown) attempt(problem, () => inTurn(() => (shown?.file ? recognize(shown.file, hold) : decideAgain())));
}

/** Only the server accepts or refuses. It holds what it has heard from the microphone. */
async function decideAgain() {
  const [asked, id] = [shown, shown?.result.sound];
  if (!id) return;
  const result = await call("GET", "heard/result", { id, threshold });
  asked.result = { ...result, sound: id };
  draw();
}

function heard(result) {
  const isShown = !(result.scrap && shown);
  problem.textContent = "";
  if (isShown) show({ result, file: null });
  else showScraps(++scraps);
  noteHeard(result.sound, isShown);
}

async function recognizeFiles(files) {
  problem.textContent = "";
  for (const file of files) {
    try {
      await inTurn(() => recognize(file, true));
    } catch (error) {
      problem.append(element("div", error.message));
    }
  }
}

async function recognize(file, hold) {
  const result = await upload("recognize", { explain: true, hold, ...policy() }, file);
  show({ result, file });
  if (hold) await noteHeard(result.sound, !result.scrap);
}

function show(latest) {
  shown = latest;
  showScraps((scraps = 0));
  draw();
}

function draw() {
  if (!shown) {
    showMessage(INVITATION);
    showBars(model.words);
    return;
  }
  const mayTurnOnAnywhere = model.searches && !anywhere.checked;
  showResult(shown.result, shown.file?.name, { mayTurnOnAnywhere, usualThreshold: model.threshold });
  showBars(model.words, shown.result);
}
