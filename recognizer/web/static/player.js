// Plays one sound at a time.

import { stopMicrophone } from "./microphone.js";

const player = new Audio();

/** `button` is marked while it plays. */
export async function playFrom(source, button) {
  stopMicrophone(); // Or it would hear what is played.
  document.querySelector(".playing")?.classList.remove("playing");
  button.classList.add("playing");
  const done = () => button.classList.remove("playing");
  player.onended = done;
  player.src = source;
  await player.play().catch(done);
}
