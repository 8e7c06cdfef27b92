// Talks to the server.

export const NO_SERVER =
  "The server does not answer. Start `recognizer serve` again; your takes are safe.";

export function address(path, parameters = {}) {
  return `/api/${path}?${new URLSearchParams(parameters)}`;
}

/** The JSON of the reply. A refusal is thrown, with the server's message. */
export async function call(method, path, parameters, body) {
  let response;
  try {
    response = await fetch(address(path, parameters), { method, body });
  } catch {
    throw new Error(NO_SERVER);
  }
  const reply = await response.json().catch(() => ({ message: response.statusText }));
  if (!response.ok) throw new Error(reply.message);
  return reply;
}

/** The same for a recording, whose name the server does not know. */
export async function upload(path, parameters, file) {
  try {
    return await call("POST", path, parameters, file);
  } catch (error) {
    throw new Error(`${file.name}: ${error.message.replace(/^the audio: /, "")}`);
  }
}
