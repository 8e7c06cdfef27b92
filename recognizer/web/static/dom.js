// Small helpers. Text only ever enters the page as text nodes, so a word can't become markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

export function fromTemplate(id) {
  return byId(id).content.firstElementChild.cloneNode(true);
}

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** Rounded down, so that only certainty is 100%. */
export const percent = (share) => `${Math.floor(100 * share)}%`;

/** Runs `work`, and shows in the element `problem` what went wrong, if anything did. */
export async function attempt(problem, work) {
  problem.textContent = "";
  try {
    await work();
  } catch (error) {
    problem.textContent = error.message;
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
