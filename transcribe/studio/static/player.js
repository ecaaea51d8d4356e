// Playback: any number of tracks in step, a loop, and a click on the beats.

import { askFor, state } from "./api.js";

const context = new AudioContext();
const CLICK_AHEAD = 0.15; // seconds of clicks that are scheduled at a time

export const player = Object.assign(new EventTarget(), { playing: false, looping: false, clicking: false, span: null });

let tracks = {};
let nodes = [];
let from = 0; // the position at `began`
let began = 0;
let loop = null;
let clickedUntil = 0;
const gains = new Map();

export const fetchSound = (route, body, lane) =>
  askFor(route, body, lane, async (blob) => context.decodeAudioData(await blob.arrayBuffer()));

function gain(name) {
  if (!gains.has(name)) gains.set(name, new GainNode(context));
  gains.get(name).connect(context.destination);
  return gains.get(name);
}

export const setLevel = (name, level) => (gain(name).gain.value = level);

/** Play these buffers from now on, by name, without losing the place. */
export function setTracks(next) {
  tracks = next;
  if (player.playing) play();
}

function positionAt(time) {
  const straight = from + Math.max(0, time - began);
  return loop && straight >= loop[1] ? loop[0] + ((straight - loop[1]) % (loop[1] - loop[0])) : straight;
}

/** The place in the song that is reaching the ear, now or at an event's time stamp. */
export function position(stamp = performance.now()) {
  if (!player.playing) return from;
  const { contextTime, performanceTime } = context.getOutputTimestamp();
  return positionAt(performanceTime ? contextTime + (stamp - performanceTime) / 1000 : context.currentTime);
}

function silence() {
  for (const node of nodes) node.stop();
  nodes = [];
}

export function play(start = player.playing ? positionAt(context.currentTime + 0.02) : from) {
  context.resume();
  silence();
  loop = player.looping && player.span ? [...player.span] : null;
  from = loop && (start < loop[0] || start >= loop[1]) ? loop[0] : start < state.song.seconds ? Math.max(start, 0) : 0;
  began = clickedUntil = context.currentTime + 0.02;
  for (const [name, buffer] of Object.entries(tracks)) {
    if (!buffer) continue;
    const node = new AudioBufferSourceNode(context, { buffer, ...(loop && { loop: true, loopStart: loop[0], loopEnd: loop[1] }) });
    node.connect(gain(name));
    node.start(began, from);
    nodes.push(node);
  }
  player.playing = true;
}

export function stop() {
  if (!player.playing) return;
  from = position();
  player.playing = false;
  silence();
  player.dispatchEvent(new Event("stop"));
}

export function seek(seconds) {
  if (player.playing) play(seconds);
  else from = seconds;
}

export function setSpan(span) {
  player.span = span && span[1] - span[0] > 0.05 ? span : null;
  if (player.playing && player.looping) play();
  player.dispatchEvent(new Event("span"));
}

function click(time, accented) {
  const tone = new OscillatorNode(context, { frequency: accented ? 1500 : 1000 });
  const envelope = new GainNode(context, { gain: 0 });
  envelope.gain.setValueAtTime(0.5, time).exponentialRampToValueAtTime(0.001, time + 0.04);
  tone.connect(envelope).connect(context.destination);
  tone.start(time);
  tone.stop(time + 0.05);
}

setInterval(() => {
  if (!player.playing) return;
  if (!loop && position() >= state.song.seconds) return stop();
  const until = context.currentTime + CLICK_AHEAD;
  const start = positionAt(clickedUntil);
  for (const beat of player.clicking ? state.song.beats : []) {
    if (loop && (beat.time < loop[0] || beat.time >= loop[1])) continue;
    const wait = beat.time - start + (loop && beat.time < start ? loop[1] - loop[0] : 0);
    if (wait >= 0 && wait < until - clickedUntil) click(clickedUntil + wait, beat.number === 1);
  }
  clickedUntil = until;
}, 30);
