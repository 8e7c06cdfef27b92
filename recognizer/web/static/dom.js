// Small helpers. Text only ever enters the page as text nodes, so a word can't become markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** Words with commas between them, each kept apart from text that runs the other way. */
export function wordList(words) {
  return words.flatMap((word, place) => [place ? ", " : "", element("bdi", word)]);
}

export function fromTemplate(id) {
  return byId(id).content.firstElementChild.cloneNode(true);
}

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** Rounded down, so that only certainty is 100%. */
export const percent = (share) => `${Math.floor(100 * share + 1e-9)}%`;

/** Runs `work`, and shows in the element `problem` what went wrong, if anything did. */
export async function attempt(problem, work) {
  problem.textContent = "";
  try {
    await work();
  } catch (error) {
    problem.textContent = error.message;
  }
}

/** Clears each problem that says this, since it is no longer true. */
export function clearProblems(text) {
  for (const problem of document.querySelectorAll("main .problem")) {
    if (problem.textContent.includes(text)) problem.textContent = "";
  }
}

/** Makes a function that starts each piece of work when the last has ended, so none overtakes. */
export function oneAtATime() {
  let last = Promise.resolve();
  return (work) => (last = last.catch(() => {}).then(work));
}

/** Like `replaceChildren`, but leaves alone the children that are in place, and any Undo. */
export function showInOrder(parent, children) {
  const wanted = new Set(children);
  const isUndo = (child) => child?.classList.contains("gone");
  for (const old of [...parent.children]) {
    if (!wanted.has(old) && !isUndo(old)) old.remove();
  }
  let next = parent.firstElementChild;
  for (const child of children) {
    while (isUndo(next)) next = next.nextElementSibling;
    if (child === next) next = next.nextElementSibling;
    else parent.insertBefore(child, next);
  }
}

/** Calls `use` with the files that are dropped on `area`, or chosen through `button`. */
export function acceptFiles(area, button, use) {
  const input = area.querySelector("input[type=file]");
  button.addEventListener("click", () => input.click());
  input.addEventListener("change", () => {
    use([...input.files]);
    input.value = "";
  });
  area.addEventListener("dragover", () => area.classList.add("dropping"));
  area.addEventListener("dragleave", () => area.classList.remove("dropping"));
  area.addEventListener("drop", (event) => {
    area.classList.remove("dropping");
    use([...event.dataTransfer.files]);
  });
}
