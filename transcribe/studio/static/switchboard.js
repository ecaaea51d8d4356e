// Joining any basis to any activation, and drawing on them (Burred 2016).

import { ask, save, sources, state } from "./api.js";
import { beside, byId, clamp, colour, element, fill, onDrag, onSubmit, surface } from "./dom.js";
import { fetchSound, play, setTracks } from "./player.js";

const KINDS = ["bases", "activations"];
const SHADES = { bases: "green", activations: "cool" };
const [source, count, error, grid] = ["board-source", "board-count", "board-error", "board"].map(byId);
const editors = { bases: byId("basis-canvas"), activations: byId("activation-canvas") };

let board = null; // { key, source, count, bases, activations, hz }
let drawn = { bases: {}, activations: {} }; // changed curves, by number
let pairs = new Set();
let thumbnails = [];
const chosen = { bases: 1, activations: 1 };
const cursor = { bases: 0, activations: 0 };

const curve = (kind, number) => drawn[kind][number] ?? board[kind][number - 1];
const numbers = () => board.bases.map((_, index) => index + 1);
const request = (some) => ({ source: board.source, count: board.count, pairs: some, ...drawn });
const allPairs = () => [...pairs].map((pair) => JSON.parse(pair));
const diagonal = () => new Set(numbers().map((number) => `[${number},${number}]`));

function hear(some, start = true) {
  return beside(error, async () => {
    const sound = some.length ? await fetchSound("cross", request(some), "view sound") : null;
    if (byId("switchboard").hidden) return;
    setTracks({ sound });
    if (start) play();
    grid.dataset.heard = JSON.stringify(some);
  });
}

const hearChosen = () => hear([[chosen.bases, chosen.activations]]);

function mark() {
  for (const cell of grid.querySelectorAll("button")) {
    cell.ariaPressed = pairs.has(cell.value);
    cell.classList.toggle("chosen", cell.value === `[${chosen.bases},${chosen.activations}]`);
  }
  byId("basis-title").textContent = `Basis ${chosen.bases}: low to high`;
  byId("activation-title").textContent = `Activation ${chosen.activations}: start to end`;
}

function lay() {
  thumbnails = [];
  const thumbnail = (kind, number) => {
    const canvas = element("canvas", { onclick: () => ((chosen[kind] = number), mark(), hearChosen()) });
    thumbnails.push([canvas, kind, number]);
    return canvas;
  };
  const cell = (basis, activation) => element("button", {
    value: `[${basis},${activation}]`,
    ariaLabel: `Basis ${basis} with activation ${activation}`,
    onclick: ({ target }) => {
      if (!pairs.delete(target.value)) pairs.add(target.value);
      Object.assign(chosen, { bases: basis, activations: activation });
      mark();
      hearChosen();
    },
  });
  grid.style.gridTemplate = `minmax(0, 1.2fr) repeat(${board.count}, minmax(0, 1fr)) / minmax(0, 1.8fr) repeat(${board.count}, minmax(0, 1fr))`;
  grid.replaceChildren(element("span"), ...numbers().map((number) => thumbnail("activations", number)),
    ...numbers().flatMap((basis) => [thumbnail("bases", basis), ...numbers().map((activation) => cell(basis, activation))]));
  mark();
}

async function load() {
  const asked = { source: source.value, count: clamp(Math.round(count.valueAsNumber) || 6, count.min, count.max) };
  const key = JSON.stringify([asked, state.song.recording, state.song.stems[asked.source]]);
  if (board?.key !== key) {
    board = { ...(await ask("components", asked)), ...asked, key };
    drawn = { bases: {}, activations: {} };
    pairs = diagonal();
    chosen.bases = chosen.activations = 1;
    lay();
  }
  hear(allPairs(), false);
}

function show() {
  fill(source, sources());
  return beside(error, load);
}

function drawCurve(canvas, kind, number) {
  const { pen, width, height } = surface(canvas);
  const points = curve(kind, number);
  pen.fillStyle = colour(drawn[kind][number] ? "accent" : SHADES[kind]);
  pen.beginPath();
  pen.moveTo(0, height);
  points.forEach((level, index) => pen.lineTo(((index + 0.5) * width) / points.length, height * (1 - 0.92 * level)));
  pen.lineTo(width, height);
  pen.fill();
  pen.fillStyle = colour("ink");
  if (canvas !== editors[kind]) pen.fillText(number, 5, 10);
  else if (canvas.matches(":focus-visible")) pen.fillRect(cursor[kind] * width, 0, 1, height);
  if (canvas !== editors.bases) return;
  pen.fillStyle = colour("faint");
  for (const hz of [100, 1000, 5000]) pen.fillText(`${hz} Hz`, (board.hz.findIndex((one) => one >= hz) * width) / points.length, 9);
}

function draw() {
  if (!board) return;
  for (const thumbnail of thumbnails) drawCurve(...thumbnail);
  for (const kind of KINDS) drawCurve(editors[kind], kind, chosen[kind]);
}

/** Draw a straight line on the chosen curve, between two points of { across, level }, each from 0 to 1. */
function stroke(kind, from, to) {
  const points = (drawn[kind][chosen[kind]] ??= [...curve(kind, chosen[kind])]);
  const [first, last] = [from, to].map(({ across }) => clamp(Math.floor(across * points.length), 0, points.length - 1));
  for (let index = Math.min(first, last); index <= Math.max(first, last); index++) {
    points[index] = clamp(from.level + (to.level - from.level) * ((index - first) / (last - first) || 0), 0, 1);
  }
}

for (const kind of KINDS) {
  const canvas = editors[kind];
  const at = ({ x, y }) => ({ across: x / canvas.clientWidth, level: (1 - y / canvas.clientHeight) / 0.92 });
  onDrag(canvas, (down) => {
    let last = at(down);
    return board && { move: (point) => stroke(kind, last, (last = at(point))), end: (moved) => moved && hearChosen() };
  });
  canvas.onkeydown = (event) => {
    const [across, up] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key] ?? [];
    if (!board || across === undefined) return;
    event.preventDefault();
    cursor[kind] = clamp(cursor[kind] + across / 40, 0, 39 / 40);
    if (!up) return;
    const points = curve(kind, chosen[kind]);
    const level = points[Math.floor(cursor[kind] * points.length)] + up / 10;
    stroke(kind, { across: cursor[kind], level }, { across: cursor[kind] + 1 / 40, level });
    hearChosen();
  };
}

const whenReady = (change) => () => board && (change(), mark(), hear(allPairs(), false));
source.onchange = count.onchange = show;
byId("board-all").onclick = () => board && hear(allPairs());
byId("board-reset").onclick = whenReady(() => (pairs = diagonal()));
byId("board-clear").onclick = whenReady(() => pairs.clear());
byId("board-undraw").onclick = whenReady(() => (drawn = { bases: {}, activations: {} }));
onSubmit(byId("board-form"), byId("board-save-error"), () => {
  if (!pairs.size) throw new Error("Switch on a pair first.");
  return save("save_cross", { ...request(allPairs()), name: byId("board-name").value.trim() });
});

export const switchboard = { show, draw, keys: {} };
