// Talking to the server, and the song as it was last read.

export const state = { song: null, declarations: null, version: "", status: null };
export const events = new EventTarget();

const lanes = new Map();
const superseded = () => new DOMException("A newer request took its place.", "AbortError");

/** POST to a route. A newer request in the same lane makes this one reject with an AbortError. */
async function post(route, body, lane, read) {
  const own = new AbortController();
  if (lane) {
    lanes.get(lane)?.abort();
    lanes.set(lane, own);
  }
  const options = { method: "POST", body: JSON.stringify(body), signal: own.signal };
  const response = await fetch(`/api/${route}`, options).catch((fault) => {
    throw fault.name === "AbortError" ? fault : new Error("The studio is not running. Start it again with earscore studio.");
  });
  if (response.status === 204) throw superseded();
  if (!response.ok) {
    const answer = await response.json().catch(() => ({ error: "Earscore failed here. Its terminal says why." }));
    throw new Error(answer.error);
  }
  const result = await read(response);
  if (own.signal.aborted) throw superseded();
  return result;
}

export const ask = (route, body = {}, lane = route) => post(route, body, lane, (response) => response.json());
export const askFor = (route, body, lane, convert = (blob) => blob) =>
  post(route, body, lane, async (response) => convert(await response.blob()));

/** Read the song again and tell the views. */
export async function reload() {
  state.song = await ask("song");
  state.version = state.song.version;
  events.dispatchEvent(new Event("song"));
}

let saving = Promise.resolve();

/** Take turns with the saves, so that each carries the version that the last one left. */
export function inTurn(work) {
  const result = saving.then(work);
  saving = result.catch(() => {});
  return result;
}

/** Send a change. `body` may be a function, to be worked out from the song as it is when its turn comes. */
export function save(route, body) {
  return inTurn(async () => {
    const content = typeof body === "function" ? body() : body;
    state.status = await ask(route, route === "travel" ? content : { ...content, version: state.version }, null);
    state.version = state.status.version;
    await reload();
  });
}

export const edit = (keys, change) => save("edit", { edits: [{ keys, ...change }] });
export const sources = () => ["mix", ...Object.keys(state.song.stems)];
