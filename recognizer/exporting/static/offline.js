// A service worker. It keeps a copy of each file of this folder, for when there is no network.

const FOLDER = registration.scope;

addEventListener("install", (event) => event.waitUntil(keepAll().then(skipWaiting)));
addEventListener("activate", (event) => event.waitUntil(clients.claim()));
// A page sends its own address, since its first visit came before this worker.
addEventListener("message", (event) => event.waitUntil(newest(new Request(event.data))));
addEventListener("fetch", (event) => {
  const { request } = event;
  if (request.method === "GET" && request.url.startsWith(FOLDER)) event.respondWith(newest(request));
});

async function keepAll() {
  const { files } = await (await newest(new Request("recognizer.json"))).json();
  await (await caches.open(FOLDER)).addAll(["./", ...Object.keys(files)]);
}

/** The network comes first, so that a new export is never hidden by an old copy. */
async function newest(request) {
  const copies = await caches.open(FOLDER);
  try {
    const response = await fetch(request);
    if (response.status === 200) copies.put(request, response.clone());
    return response;
  } catch {
    return (await copies.match(request, { ignoreSearch: true })) ?? Response.error();
  }
}
