// Talks to the server.

export const NO_SERVER =
  "The server does not answer. Start `recognizer serve` again, and this page will carry on. " +
  "Your takes and your model are safe.";

// The status of a reply about a word that has been removed.
export const GONE = 410;
const PROXY_FAILURES = [502, 504];

export function address(path, parameters = {}) {
  return `/api/${path}?${new URLSearchParams(parameters)}`;
}

/** The JSON of the reply. A refusal is thrown, with the server's message, and its status as the cause. */
export async function call(method, path, parameters, body) {
  const response = await answered(method, path, parameters, body);
  return response.json().catch(() => ({}));
}

/** The same for a file, which the browser saves under that name. */
export async function download(path, parameters, name) {
  const href = URL.createObjectURL(await (await answered("GET", path, parameters)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

async function answered(method, path, parameters, body) {
  let response;
  try {
    response = await fetch(address(path, parameters), { method, body });
  } catch {
    throw new Error(NO_SERVER);
  }
  if (response.ok) return response;
  // A reply that is not JSON comes from a proxy, which could not reach the server.
  const isGone = PROXY_FAILURES.includes(response.status);
  const otherwise = { message: isGone ? NO_SERVER : response.statusText };
  const reply = await response.json().catch(() => otherwise);
  throw new Error(reply.message, { cause: response.status });
}

/** The same for a recording, whose name the server does not know. */
export async function upload(path, parameters, file) {
  try {
    return await call("POST", path, parameters, file);
  } catch (error) {
    throw new Error(`${file.name}: ${error.message.replace(/^the audio: /, "")}`, { cause: error.cause });
  }
}
