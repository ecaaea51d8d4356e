// The timeline: the sound, its beats and sections, and tapping.

import { askFor, edit, save, sources, state } from "./api.js";
import { RULER, axis, axisKeys, drawPlayhead, drawRuler, nearestBeat, selecting, spanBars, toSeconds, toX, zoomOnWheel } from "./axis.js";
import { beside, byId, colour, fill, onDrag, onSubmit, rounded, surface } from "./dom.js";
import { fetchSound, play, player, position, seek, setTracks, stop } from "./player.js";

const LANE = 34; // pixels, for the beat markers
const RUN_UP = 4; // seconds played before a punch-in
const NUDGE = 0.01;
const PEAK_SAMPLES = 64;

const canvas = byId("timeline-canvas");
const source = byId("timeline-source");
let loaded = { key: null };
let picture = null;
let take = null; // while tapping: { taps, span }
let dragged = null; // { beat, time }

const sourceKey = () => JSON.stringify([source.value, state.song.recording, source.value === "mix" || state.song.stems]);
const currentBeat = () => state.song.beats.find((beat) => Math.abs(beat.time - position()) < 0.002);

function peaksOf(buffer) {
  const peaks = new Float32Array(Math.ceil(buffer.length / PEAK_SAMPLES));
  for (let channel = 0; channel < buffer.numberOfChannels; channel++) {
    const samples = buffer.getChannelData(channel);
    for (let i = 0; i < samples.length; i++) {
      const at = Math.floor(i / PEAK_SAMPLES);
      peaks[at] = Math.max(peaks[at], Math.abs(samples[i]));
    }
  }
  return peaks;
}

async function load() {
  if (!state.song.recording) return setTracks({});
  const body = { source: source.value };
  if (loaded.key !== sourceKey()) {
    const key = sourceKey();
    const buffer = await fetchSound("sound", body, "view sound");
    const peaks = peaksOf(buffer);
    loaded = { key, buffer, peaks, top: peaks.reduce((a, b) => Math.max(a, b), 1e-4) };
    picture = null;
  }
  if (!byId("timeline").hidden) setTracks({ sound: loaded.buffer });
  if (byId("timeline-show").value === "spectrogram") picture ??= await askFor("spectrogram", body, "picture", createImageBitmap);
  canvas.dataset.ready = source.value;
}

function show() {
  fill(source, sources());
  fill(byId("plca-stems"), Object.keys(state.song.stems).filter((name) => state.song.stems[name].method === "plca"));
  describeSpan();
  return beside(byId("timeline-error"), load);
}

function describeSpan() {
  const bars = spanBars();
  const seconds = player.span?.map((time) => time.toFixed(2)).join(" to ");
  byId("span-text").textContent = seconds ? `${seconds} s${bars ? `, bars ${bars.join(" to ")}` : ""}` : "Drag across the sound to select one.";
  byId("record").textContent = take ? "Stop and save" : player.span ? "Punch in" : "Tap";
}

function drawSound({ pen, width, height }) {
  const room = height - RULER - LANE;
  if (!loaded.buffer) return;
  if (picture && byId("timeline-show").value === "spectrogram") {
    const scale = picture.width / loaded.buffer.duration;
    pen.drawImage(picture, axis.start * scale, 0, axis.length * scale, picture.height, 0, RULER, width, room);
    return;
  }
  const perSecond = loaded.buffer.sampleRate / PEAK_SAMPLES;
  pen.fillStyle = colour("cool");
  for (let x = 0; x < width; x++) {
    const first = Math.floor(toSeconds(x, { clientWidth: width }) * perSecond);
    let peak = 0;
    for (let i = first; i <= first + (axis.length * perSecond) / width && i < loaded.peaks.length; i++) peak = Math.max(peak, loaded.peaks[i]);
    const reach = (0.46 * room * peak) / loaded.top + 0.5;
    pen.fillRect(x, RULER + room / 2 - reach, 1, 2 * reach);
  }
}

function draw() {
  const sheet = surface(canvas);
  const { pen, width, height } = sheet;
  const beats = state.song.beats.map((beat) => (beat === dragged?.beat ? { ...beat, time: dragged.time } : beat));
  drawSound(sheet);
  pen.fillStyle = colour("panel");
  pen.fillRect(0, height - LANE, width, LANE);
  for (const [name, stem] of Object.entries(state.song.stems)) {
    for (const [start, end] of Array.isArray(stem.train) ? stem.train.filter(Array.isArray) : []) {
      pen.fillStyle = colour("green");
      pen.fillRect(toX(start, width), RULER, toX(end, width) - toX(start, width), 3);
      pen.fillText(`trains ${name}`, toX(start, width) + 4, RULER + 12);
    }
  }
  drawRuler(sheet, beats);
  const marker = (time, downbeat, shade) => {
    pen.fillStyle = shade;
    pen.beginPath();
    pen.arc(toX(time, width), height - LANE / 2, downbeat ? 6 : 3.5, 0, 2 * Math.PI);
    pen.fill();
  };
  const current = currentBeat();
  for (const beat of beats) marker(beat.time, beat.number === 1, take ? colour("line") : colour(beat === current ? "ink" : "accent"));
  for (const [time, downbeat] of take?.taps ?? []) marker(time, downbeat, colour("fault"));
  drawPlayhead(sheet);
  if (take?.span && position() > take.span[1] + 0.3) stop();
}

/** Save the beats with one changed. `change` gets [time, downbeat] pairs and the index of the beat at `time`. */
function changeBeats(time, change) {
  return beside(byId("beats-error"), () => save("beats", () => {
    const taps = state.song.beats.map((beat) => [beat.time, beat.number === 1]);
    change(taps, state.song.beats.indexOf(nearestBeat(time)));
    return { taps };
  }));
}

const addBeat = (time) => changeBeats(time, (taps) => taps.push([time, false]));
const onCurrent = (change) => () => currentBeat() && changeBeats(position(), change);

function moveBeat(from, to) {
  seek(to);
  return changeBeats(from, (taps, index) => (taps[index][0] = to));
}

function record() {
  if (take) return stop();
  take = { taps: [], span: player.span };
  player.looping = byId("loop").checked = false;
  byId("tap-count").textContent = "0 taps";
  play(take.span ? Math.max(0, take.span[0] - RUN_UP) : 0);
  canvas.focus();
  describeSpan();
}

function tap(event, downbeat) {
  if (event.repeat) return;
  take.taps.push([position(event.timeStamp) - byId("latency").valueAsNumber / 1000 || 0, downbeat]);
  byId("tap-count").textContent = `${take.taps.length} taps`;
}

player.addEventListener("stop", () => {
  const done = take;
  take = null;
  describeSpan();
  if (done?.taps.length) beside(byId("beats-error"), () => save("taps", { ...done, snap: byId("snap").checked }));
});
player.addEventListener("span", describeSpan);

onDrag(canvas, (down) => {
  if (down.y < canvas.clientHeight - LANE) return selecting(canvas, down);
  const beat = nearestBeat(toSeconds(down.x, canvas));
  if (!beat || Math.abs(toX(beat.time, canvas.clientWidth) - down.x) > 7) return null;
  return {
    move: (point) => (dragged = { beat, time: Math.max(0, toSeconds(point.x, canvas)) }),
    end: (moved) => (moved ? moveBeat(beat.time, dragged.time).finally(() => (dragged = null)) : seek(beat.time)),
  };
});
canvas.ondblclick = (event) => event.offsetY > canvas.clientHeight - LANE && addBeat(toSeconds(event.offsetX, canvas));
zoomOnWheel(canvas);
source.onchange = byId("timeline-show").onchange = show;
byId("record").onclick = record;

function selected() {
  if (!player.span) throw new Error("Select a span first: drag across the sound, or press I and O.");
  return player.span.map((time) => rounded(time, 2));
}

onSubmit(byId("section-form"), byId("span-error"), () => {
  const [seconds, bars] = [selected(), spanBars()];
  const keys = ["sections", byId("section-name").value.trim()];
  const extent = bars ? { bars: bars.join("-") } : { seconds };
  // A section that is there already is moved, and keeps its parameters.
  const moves = ["bars", "seconds", "marker"].map((key) => ({ keys: [...keys, key], value: extent[key] ?? null }));
  return save("edit", { edits: state.song.sectionNames.includes(keys[1]) ? moves : [{ keys, value: extent }] });
});

onSubmit(byId("train-form"), byId("span-error"), () => {
  const name = byId("train-name").value.trim();
  const stem = state.song.stems[name];
  if (!stem) return edit(["stems", name], { value: { method: "plca", source: source.value, train: [selected()] } });
  if (stem.method !== "plca" || [stem.train ?? []].flat().some((item) => typeof item === "string")) {
    throw new Error(`"${name}" is not trained on spans. Name a PLCA stem that is, or a new one.`);
  }
  return edit(["stems", name, "train"], { value: [...(stem.train ?? []), selected()] });
});

const nudge = (direction) => (event) => {
  if (!event.shiftKey) return axisKeys[event.key.toLowerCase()]();
  if (currentBeat()) moveBeat(position(), Math.max(0, position() + direction * NUDGE));
};
const remove = onCurrent((taps, index) => taps.splice(index, 1));
const toggleDownbeat = onCurrent((taps, index) => (taps[index][1] = !taps[index][1]));

export const timeline = {
  show,
  draw,
  keys: {
    ...axisKeys,
    arrowleft: nudge(-1),
    arrowright: nudge(1),
    r: record,
    t: (event) => take && tap(event, false),
    d: (event) => (take ? tap(event, true) : toggleDownbeat()),
    a: () => addBeat(position()),
    delete: remove,
    backspace: () => (take ? take.taps.pop() : remove()),
    escape: () => (take ? ((take = null), stop()) : axisKeys.escape()),
  },
};
