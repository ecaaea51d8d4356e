// The frame of the studio: views, transport, keys, and watching the song's files.

import { ask, events, inTurn, reload, save, state } from "./api.js";
import { fit, reveal } from "./axis.js";
import { beside, byId } from "./dom.js";
import { page } from "./page.js";
import { part } from "./part.js";
import { play, player, position, stop } from "./player.js";
import { stereo } from "./stereo.js";
import { switchboard } from "./switchboard.js";
import { timeline } from "./timeline.js";

const POLL_MS = 300;
const views = { timeline, stereo, part, page, switchboard };
const banner = byId("song-error");
let current = location.hash.slice(1) in views ? location.hash.slice(1) : "timeline";
let stale = 0; // frames that are still to be drawn: nothing is drawn while nothing happens

function open(name) {
  current = name;
  history.replaceState(null, "", `#${name}`);
  for (const button of document.querySelectorAll("[data-view]")) {
    button.ariaCurrent = button.dataset.view === name;
    byId(button.dataset.view).hidden = button.dataset.view !== name;
  }
  if (state.song) views[name].show().then(() => (stale = 2));
}

function drawClock() {
  const now = position();
  const beat = state.song.beats.findLast((one) => one.time <= now + 1e-3);
  const time = `${Math.floor(now / 60)}:${(now % 60).toFixed(1).padStart(4, "0")}`;
  byId("clock").value = beat ? `${time} · bar ${beat.bar}.${beat.number}` : time;
  byId("play").textContent = player.playing ? "Stop" : "Play";
}

function frame() {
  requestAnimationFrame(frame);
  if (!state.song || !(player.playing || stale-- > 0)) return;
  if (player.playing && !player.looping) reveal(position());
  drawClock();
  views[current].draw();
}

async function poll() {
  try {
    const { jobs, undo, redo, version } = await ask("status");
    byId("jobs").textContent = jobs.map(([label]) => label).join(" · ");
    byId("progress").hidden = !jobs.length;
    if (jobs[0]?.[1]) byId("progress").value = jobs[0][1];
    else byId("progress").removeAttribute("value");
    [byId("undo").disabled, byId("redo").disabled] = [!undo, !redo];
    if (version !== state.version) refresh();
  } catch (fault) {
    banner.textContent = fault.message;
    state.version = "";
  }
  stale = Math.max(stale, 1);
  setTimeout(poll, POLL_MS);
}

let refreshing = false;

/** Follow an edit made elsewhere. While the file is faulty, the last good song stays on the page. */
async function refresh() {
  if (refreshing) return;
  refreshing = true;
  await inTurn(async () => {
    const { version } = await ask("status", {}, null);
    if (version === state.version) return;
    state.version = version;
    state.declarations ??= await ask("declarations");
    await reload();
  }).catch((fault) => (banner.textContent = fault.message));
  refreshing = false;
}

events.addEventListener("song", () => {
  byId("title").textContent = state.song.title;
  document.title = `${state.song.title} – Earscore`;
  banner.textContent = state.song.fault ?? "";
  fit();
  open(current);
});

const toggle = () => state.song && (player.playing ? stop() : play());
const travel = (direction) => beside(banner, () => save("travel", { direction }));
byId("play").onclick = toggle;
byId("undo").onclick = () => travel("undo");
byId("redo").onclick = () => travel("redo");
byId("click").onchange = (event) => (player.clicking = event.target.checked);
byId("loop").onchange = (event) => {
  player.looping = event.target.checked;
  if (player.playing) play();
};
for (const button of document.querySelectorAll("[data-view]")) button.onclick = () => open(button.dataset.view);

const keys = {
  " ": toggle,
  l: () => byId("loop").click(),
  c: () => byId("click").click(),
  ...Object.fromEntries(Object.keys(views).map((name, index) => [index + 1, () => open(name)])),
};

/** Whether the focused element needs this key itself. Space plays, but for a checkbox reached by Tab. */
function belongsTo(target, key) {
  if (target.matches("input[type=checkbox]")) return key === " " && target.matches(":focus-visible");
  if (target.matches("input[type=range], select")) return /^(arrow|home|end|page)/.test(key);
  return target.matches("input");
}

addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  if (!state.song || event.defaultPrevented || event.altKey || belongsTo(event.target, key)) return;
  const shortcut = event.ctrlKey || event.metaKey;
  const action = shortcut ? key === "z" && (() => travel(event.shiftKey ? "redo" : "undo")) : views[current].keys[key] ?? keys[key];
  if (!action) return;
  event.preventDefault();
  action(event);
});
for (const kind of ["keydown", "pointerdown", "pointermove", "pointerup", "wheel", "input", "resize"]) addEventListener(kind, () => (stale = 20));

open(current);
poll();
frame();
