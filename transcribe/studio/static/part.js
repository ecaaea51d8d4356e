// Tuning one part: move a control, and the notes, the statistics and the sound follow.

import { ask, state } from "./api.js";
import { axisKeys, selecting, zoomOnWheel } from "./axis.js";
import { controls } from "./controls.js";
import { beside, byId, element, fill, onDrag } from "./dom.js";
import { fetchSound, setLevel, setTracks } from "./player.js";
import { drawRoll } from "./roll.js";

const FIGURES = {
  notes: "notes", pitched_onsets: "pitched onsets", percussive_onsets: "percussive onsets",
  notes_per_second: "notes a second", median_gap_ms: "ms between onsets",
};
const PAGE_TABLES = ["rhythm", "spelling", "page"];
const canvas = byId("part-canvas");
const [chooser, section, compare, error] = ["part-name", "part-section", "compare", "part-error"].map(byId);

let saved = null; // what song.toml gives: { part, notes, curves, statistics, values, mockup }
let previous = null; // what it gave before its notes last changed
let trial = null; // what a slider under the hand would give
const sounds = { key: null };

const described = () => state.song.parts.find((part) => part.name === chooser.value);
const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const pair = () => (trial ? [trial, saved] : compare.checked && previous ? [previous, saved] : [saved, previous]);

async function hear(edits = []) {
  const part = chooser.value;
  const found = await ask("part", { part, section: section.value || null, edits });
  const curves = found.curves.map((curve) => ({ ...curve, values: bytes(curve.values), thresholds: bytes(curve.thresholds) }));
  return { ...found, curves, part };
}

function present() {
  const [shown, other] = pair();
  const figures = ({ statistics }) => ({
    ...Object.fromEntries(Object.entries(FIGURES).map(([key, label]) => [label, statistics[key] ?? "–"])),
    ...Object.fromEntries(Object.entries(statistics.filtered).map(([reason, count]) => [`filtered: ${reason}`, count])),
  });
  const before = other && figures(other);
  byId("statistics").replaceChildren(...Object.entries(figures(shown)).map(([label, value]) => {
    const was = before && (before[label] ?? 0) !== value ? `${other === saved && !trial ? "now" : "was"} ${before[label] ?? 0}` : "";
    return element("div", {}, element("dt", { textContent: label }), element("dd", {}, element("span", { textContent: value }), element("small", { textContent: was })));
  }));
  compare.disabled = !previous;
}

function mix() {
  if (!byId("part").hidden) setTracks({ original: sounds.original, stem: sounds.stem, mockup: pair()[0]?.mockup ?? saved?.mockup });
}

let waiting = null; // the newest attempt, kept while an earlier one is on its way
async function attempt(edit, place) {
  const idle = !waiting;
  waiting = edit;
  for (let sent = null; idle && waiting && sent !== waiting; ) {
    sent = waiting;
    await beside(place, async () => {
      const heard = await hear([sent]);
      if (waiting && saved) trial = heard;
      present();
    });
  }
  if (idle) waiting = null;
}

const showControls = controls(byId("part-controls"), {
  scope: () => [...(section.value ? ["sections", section.value] : []), "parts", chooser.value],
  wants: (keys) => !PAGE_TABLES.includes(keys[0]),
  attempt,
});

async function load() {
  if (!described()) throw new Error("This song has no parts yet. Add one to song.toml.");
  waiting = null;
  const heard = await hear();
  if (saved?.part !== heard.part) previous = null;
  else if (JSON.stringify(saved.notes) !== JSON.stringify(heard.notes)) previous = saved;
  heard.mockup = saved?.part === heard.part ? saved.mockup : null;
  [saved, trial, compare.checked] = [heard, null, false];
  present();
  showControls(heard.values);
  error.textContent = "";
  const key = JSON.stringify([described().listens, state.song.stems, state.song.recording]);
  if (sounds.key !== key) {
    sounds.stem = described().listens ? await fetchSound("sound", { part: heard.part }, "view sound") : null;
    sounds.original = state.song.recording ? await fetchSound("sound", {}, "view sound") : null;
    sounds.key = key;
  }
  mix();
  heard.mockup = await fetchSound("mockup", { part: heard.part }, "mockup");
  mix();
  canvas.dataset.ready = heard.part;
}

function show() {
  fill(chooser, state.song.parts.map((part) => [part.name, part.label]));
  fill(section, [["", "the whole song"], ...state.song.sectionNames]);
  return beside(error, load);
}

chooser.onchange = section.onchange = show;
compare.onchange = () => (present(), mix());
for (const fader of document.querySelectorAll("[data-track]")) {
  fader.oninput = () => setLevel(fader.dataset.track, fader.valueAsNumber);
  fader.oninput();
}
onDrag(canvas, (down) => selecting(canvas, down));
zoomOnWheel(canvas);

export const part = {
  show,
  draw: () => saved && drawRoll(canvas, ...pair(), state.song.parts.find((one) => one.name === saved.part)?.drums),
  keys: { ...axisKeys, p: () => compare.click() },
};
