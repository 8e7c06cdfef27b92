import { keepWatching } from "./connection.js";
import { setUpSecondStage } from "./second-stage.js";
import { setUpSorting } from "./sort.js";
import { setUpTeaching } from "./teach.js";
import { setUpTraining } from "./train.js";
import { setUpTrying } from "./try.js";

// A file that misses its target would otherwise replace the page.
for (const name of ["dragover", "drop"]) {
  addEventListener(name, (event) => event.preventDefault());
}

// By the second click of a double click, another button may have come under the pointer.
addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest("button")) event.stopPropagation();
}, { capture: true });

setUpTrying();
setUpSorting();
setUpTeaching();
setUpTraining();
setUpSecondStage();
keepWatching();
