// Use it elsewhere: the download, and lines to copy.

import { call, download } from "./api.js";
import { attempt, byId, fromTemplate, oneAtATime } from "./dom.js";

const COPIED_MS = 2000;

const inTurn = oneAtATime();
let choices = {};
let shown = null;

byId("download-site").addEventListener("click", async ({ target: button }) => {
  if (button.ariaBusy) return;
  button.ariaBusy = "true";
  await attempt(byId("site-problem"), () => download("training/site", choices, "site.zip"));
  button.ariaBusy = null;
});

export function showSnippets(isTrained) {
  byId("use").hidden = !isTrained;
  return inTurn(refresh);
}

/** The threshold and Anywhere, as set under Try. */
export function setSnippetChoices(policy) {
  choices = policy;
  inTurn(refresh).catch(() => {}); // The banner says if the server has gone.
}

async function refresh() {
  if (byId("use").hidden) return;
  const secure = location.protocol === "https:";
  const snippets = await call("GET", "training/snippets", { secure, ...choices });
  if (shown === JSON.stringify(snippets)) return; // So that focus stays.
  shown = JSON.stringify(snippets);
  byId("snippets").replaceChildren(...snippets.map(block));
}

function block({ title, about, text }) {
  const root = fromTemplate("snippet");
  const [code, copy] = [root.querySelector("code"), root.querySelector("button")];
  root.querySelector("h3").textContent = title;
  root.querySelector("p").textContent = about;
  code.textContent = text;
  copy.ariaLabel = `Copy the lines for ${title}`;
  copy.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(text);
      copy.textContent = "Copied";
    } catch { // Plain HTTP has no clipboard.
      getSelection().selectAllChildren(code);
      copy.textContent = "Selected";
    }
    setTimeout(() => (copy.textContent = "Copy"), COPIED_MS);
  });
  return root;
}
