// Drawing a part: its notes over its detection functions.

import { state } from "./api.js";
import { RULER, axis, drawPlayhead, drawRuler, toX } from "./axis.js";
import { colour, surface } from "./dom.js";

const STROKES = { pitched: "accent", percussive: "cool", muted: "green" };
const BLACK_KEYS = [1, 3, 6, 8, 10];

/** The rows of the roll, from the bottom: every semitone of the range, or each drum that plays. */
function rows(notes, drums) {
  const keys = [...new Set(notes.map((note) => Math.round(note[2])))].sort((a, b) => a - b);
  if (drums) return keys;
  const low = (keys[0] ?? 60) - 2;
  return Array.from({ length: Math.max((keys.at(-1) ?? 72) + 3 - low, 13) }, (_, index) => low + index);
}

function label(pen, text, y) {
  pen.fillStyle = "#0d0f13c0";
  pen.fillRect(0, y - 7, pen.measureText(text).width + 8, 14);
  pen.fillStyle = colour("faint");
  pen.fillText(text, 4, y);
}

function drawCurve({ pen, width }, curve, top, height) {
  const perPixel = (axis.length * curve.rate) / width;
  pen.fillStyle = colour("line");
  pen.fillRect(0, top, width, 1);
  for (let x = 0; x < width; x++) {
    const first = Math.round(axis.start * curve.rate + x * perPixel);
    if (first >= curve.values.length) break;
    const peak = Math.max(...curve.values.subarray(first, first + Math.ceil(perPixel)));
    const y = (level) => top + height - ((height - 3) * level) / 255;
    pen.fillStyle = peak >= curve.thresholds[first] ? "#6db7e8" : "#46566a";
    pen.fillRect(x, y(peak), 1, top + height - y(peak));
    pen.fillStyle = "#ff8f80";
    if (x % 6 < 3) pen.fillRect(x, y(curve.thresholds[first]), 1, 1);
  }
  label(pen, curve.name.replaceAll("_", " "), top + 10);
}

/** `other` is the setting that it is compared with, drawn in outline. */
export function drawRoll(canvas, shown, other, drums) {
  const sheet = surface(canvas);
  const { pen, width, height } = sheet;
  const lane = Math.min(64, (0.5 * height) / (shown.curves.length || 1));
  const bottom = height - lane * shown.curves.length;
  const keys = rows([...shown.notes, ...(other?.notes ?? [])], drums);
  const row = (bottom - RULER) / (keys.length || 1);
  const toY = (pitch) => bottom - row * (0.5 + (drums ? keys.indexOf(Math.round(pitch)) : pitch - keys[0]));
  pen.fillStyle = "#ffffff08";
  keys.forEach((key, index) => (drums ? index % 2 : !BLACK_KEYS.includes(key % 12)) && pen.fillRect(0, toY(key) - row / 2, width, row - 0.5));
  drawRuler(sheet);
  const thickness = Math.max(Math.min(row - 2, 14), 2);
  const box = ([onset, offset, pitch]) => {
    const length = drums ? 4 : Math.max(toX(offset, width) - toX(onset, width) - 1, 2);
    return [toX(onset, width), toY(pitch) - thickness / 2, length, thickness];
  };
  const visible = (notes) => notes.filter(([onset, offset]) => offset >= axis.start && onset <= axis.start + axis.length);
  pen.strokeStyle = "#ffffff70";
  for (const note of visible(other?.notes ?? [])) pen.strokeRect(...box(note));
  const shades = Object.fromEntries(Object.entries(STROKES).map(([stroke, name]) => [stroke, colour(name)]));
  for (const note of visible(shown.notes)) {
    pen.fillStyle = shades[note[4]];
    pen.globalAlpha = 0.45 + (0.55 * note[3]) / 127;
    pen.fillRect(...box(note));
  }
  pen.globalAlpha = 1;
  for (const key of keys) {
    if (drums) label(pen, state.declarations.drums[key] ?? `key ${key}`, toY(key));
    else if (key % 12 === 0) label(pen, `C${key / 12 - 1}`, toY(key));
  }
  shown.curves.forEach((curve, index) => drawCurve(sheet, curve, bottom + index * lane, lane));
  drawPlayhead(sheet);
}
