// The word under which the server keeps things to ignore.

export const UNKNOWN = "_unknown_";

/** A word as people read it. */
export function nameOf(word) {
  return word === UNKNOWN ? "Things to ignore" : word;
}
