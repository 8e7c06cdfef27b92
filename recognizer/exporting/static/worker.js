// Runs the Python package in Pyodide, away from the page's own thread.

import { loadPyodide } from "./pyodide/pyodide.mjs";

// Downloading is this share of the wait, and starting Python is the rest.
const DOWNLOAD_SHARE = 0.6;

const ready = start();

onmessage = async ({ data: { id, method, options, samples } }) => {
  try {
    const page = await ready;
    postMessage({ id, ...JSON.parse(page.answer(method, JSON.stringify(options), samples)) });
  } catch (error) {
    postMessage({ id, error: error.message });
  }
};

async function start() {
  const { settings, files } = await (await fetched("recognizer.json")).json();
  const downloads = await downloaded(files);
  const pyodide = await loadPyodide();
  postMessage({ progress: (1 + DOWNLOAD_SHARE) / 2 });
  pyodide.unpackArchive(downloads["packages.zip"], "zip");
  for (const name of Object.keys(downloads).filter((name) => name.endsWith(".model"))) {
    pyodide.FS.writeFile(name, downloads[name]);
  }
  const page = pyodide.pyimport("recognizer.exporting.browser").Page(JSON.stringify(settings));
  postMessage({ progress: 1 });
  return page;
}

/** The large files. Pyodide fetches its own again, but then from the browser's cache. */
async function downloaded(files) {
  const names = Object.keys(files).filter((name) => /\.(model|wasm|zip)$/.test(name));
  const total = names.reduce((sum, name) => sum + files[name].bytes, 0);
  let received = 0;
  const download = async (name) => {
    const counting = new TransformStream({
      transform(chunk, onward) {
        received += chunk.length;
        postMessage({ progress: DOWNLOAD_SHARE * Math.min(received / total, 1) });
        onward.enqueue(chunk);
      },
    });
    const body = (await fetched(name)).body.pipeThrough(counting);
    return [name, new Uint8Array(await new Response(body).arrayBuffer())];
  };
  return Object.fromEntries(await Promise.all(names.map(download)));
}

async function fetched(name) {
  const response = await fetch(name, { cache: "no-cache" });
  if (!response.ok) throw new Error(`${name} can't be loaded: the server says ${response.status}.`);
  return response;
}
