// The stereo image, and the rectangles that make a spatial stem (Kant 2.2).

import { ask, save, sources, state } from "./api.js";
import { beside, byId, clamp, colour, element, fill, onDrag, onSubmit, rounded, surface } from "./dom.js";
import { fetchSound, setTracks } from "./player.js";

const MARGIN = { left: 46, bottom: 22 };
const DRAFT = "studio draft"; // the stem's name while it is only being heard
const canvas = byId("stereo-canvas");
const [chooser, source, mode, name] = ["stem", "source", "mode", "name"].map((id) => byId(`stereo-${id}`));
let image = null; // { bitmap, hz, span }
let regions = []; // { across, hz, mute, seconds }
let opened = null; // the saved stem that `regions` began as

const side = () => (mode.value === "phase" ? "phase" : "pan");
const room = () => [canvas.clientWidth - MARGIN.left, canvas.clientHeight - MARGIN.bottom];
const toX = (value) => MARGIN.left + (room()[0] * (value - image.span[0])) / (image.span[1] - image.span[0]);
const toY = (hz) => room()[1] * (1 - clamp(Math.log(Math.max(hz, 1) / image.hz[0]) / Math.log(image.hz[1] / image.hz[0]), 0, 1));

function at({ x, y }) {
  const across = image.span[0] + clamp((x - MARGIN.left) / room()[0], 0, 1) * (image.span[1] - image.span[0]);
  const height = clamp(1 - y / room()[1], 0, 1);
  return { across: rounded(across, 2), hz: height ? Math.round(image.hz[0] * (image.hz[1] / image.hz[0]) ** height) : 0 };
}

function edits(stem) {
  const written = regions.map(({ across, hz, mute, seconds }) => ({ [side()]: across, ...(hz && { hz }), ...(seconds && { seconds }), ...(mute && { mute }) }));
  const values = { source: source.value === "mix" ? null : source.value, mode: mode.value === "phase" ? "phase" : null, regions: written };
  if (!(stem in state.song.stems)) {
    return [{ keys: ["stems", stem], value: { method: "spatial", ...Object.fromEntries(Object.entries(values).filter(([, value]) => value)) } }];
  }
  return Object.entries({ ...values, pan: null, phase: null, hz: null }).map(([key, value]) => ({ keys: ["stems", stem, key], value }));
}

function audition() {
  const stem = chooser.value || DRAFT;
  const body = regions.length ? { source: stem, edits: edits(stem) } : { source: source.value };
  return beside(byId("regions-error"), async () => {
    const sound = await fetchSound("sound", body, "view sound");
    if (!byId("stereo").hidden) setTracks({ sound });
    canvas.dataset.heard = regions.length;
  });
}

function listRegions() {
  byId("regions").replaceChildren(...regions.map((region) => {
    const pair = (key, label, limits, whole) => [label, ...[0, 1].map((end) => element("input", {
      type: "number", ...limits, value: (region[key] ?? whole)[end], ariaLabel: `${label} ${end ? "to" : "from"}`,
      onchange: (event) => {
        region[key] = (region[key] ?? whole).with(end, event.target.valueAsNumber);
        audition();
      },
    }))].map((child) => (typeof child === "string" ? element("span", { textContent: child }) : child));
    const role = element("select", { ariaLabel: "Solo or mute", onchange: () => ((region.mute = role.value === "mute"), audition()) });
    fill(role, ["solo", "mute"]);
    role.value = region.mute ? "mute" : "solo";
    const remove = element("button", { textContent: "Remove", onclick: () => changed(regions.filter((other) => other !== region)) });
    return element("div", { className: "region" },
      ...pair("across", side(), { min: -1, max: 1, step: 0.01 }), ...pair("hz", "Hz", { min: 0 }, [0, 24000]), element("span"), role, remove);
  }));
}

function changed(next = regions) {
  regions = next;
  listRegions();
  audition();
}

function open() {
  const stem = state.song.stems[chooser.value];
  opened = JSON.stringify(stem);
  name.value = chooser.value;
  if (!stem) return void (regions = []);
  source.value = stem.source ?? "mix";
  mode.value = stem.mode ?? "amplitude";
  const own = stem.pan || stem.phase || stem.hz ? [stem] : [];
  regions = [...own, ...(stem.regions ?? [])].map((r) => ({ across: r.pan ?? r.phase ?? [-1, 1], hz: r.hz, mute: r.mute, seconds: r.seconds }));
}

async function show() {
  const spatial = Object.keys(state.song.stems).filter((stem) => state.song.stems[stem].method === "spatial");
  fill(chooser, [["", "a new one"], ...spatial]);
  fill(source, sources());
  if (opened !== JSON.stringify(state.song.stems[chooser.value])) open();
  await beside(byId("stereo-error"), async () => {
    const found = await ask("stereo", { source: source.value, mode: mode.value });
    const bitmap = element("img", { src: found.picture });
    await bitmap.decode();
    image = { ...found, bitmap };
    canvas.dataset.ready = source.value;
    changed();
  });
}

function box({ across, hz = [0, Infinity] }) {
  return [toX(across[0]), toY(hz[1]), toX(across[1]) - toX(across[0]), toY(hz[0]) - toY(hz[1])];
}

function draw() {
  const { pen, height } = surface(canvas);
  if (!image) return;
  pen.drawImage(image.bitmap, MARGIN.left, 0, ...room());
  pen.fillStyle = colour("faint");
  for (const hz of [50, 100, 200, 500, 1000, 2000, 5000, 10000]) pen.fillText(hz < 1000 ? `${hz} Hz` : `${hz / 1000} kHz`, 4, toY(hz));
  const names = side() === "pan" ? ["left", "-0.5", "centre", "0.5", "right"] : ["opposed", "-0.5", "in phase", "0.5", "opposed"];
  names.forEach((text, index) => {
    pen.textAlign = index === 0 ? "left" : index === 4 ? "right" : "center";
    pen.fillText(text, toX(index / 2 - 1), height - 10);
  });
  pen.textAlign = "left";
  pen.lineWidth = 2;
  for (const region of regions) {
    const [x, y] = box(region);
    pen.strokeStyle = colour(region.mute ? "fault" : "green");
    pen.fillStyle = region.mute ? "#000000a0" : "#7ccf9b1c";
    pen.fillRect(...box(region));
    pen.strokeRect(...box(region));
    pen.fillStyle = pen.strokeStyle;
    pen.fillText(region.mute ? "mute" : "solo", x + 6, y + 12);
  }
}

onDrag(canvas, (down) => {
  if (!image) return null;
  const held = regions.findLast((region) => {
    const [x, y, width, height] = box(region);
    return down.x > x && down.x < x + width && down.y > y && down.y < y + height;
  });
  const region = held ?? {};
  const [x, y, width, height] = held ? box(held) : [];
  return {
    move: (point) => {
      const corner = held && { x: x + point.x - down.x, y: y + point.y - down.y };
      const corners = (held ? [corner, { x: corner.x + width, y: corner.y + height }] : [down, point]).map(at);
      for (const key of ["across", "hz"]) region[key] = corners.map((one) => one[key]).sort((a, b) => a - b);
      if (!regions.includes(region)) regions.push(region);
    },
    end: (moved) => moved && changed(regions.filter(({ across, hz }) => across[0] < across[1] && (!hz || hz[0] < hz[1]))),
  };
});

chooser.onchange = () => (open(), show());
source.onchange = mode.onchange = show;
byId("add-region").onclick = () => changed([...regions, { across: [-0.2, 0.2] }]);
onSubmit(byId("stereo-form"), byId("regions-error"), async () => {
  const stem = name.value.trim();
  if (!regions.length) throw new Error("Draw a rectangle first.");
  if (stem !== chooser.value && stem in state.song.stems) throw new Error(`There is a stem "${stem}" already. Choose another name.`);
  await save("edit", { edits: edits(stem) });
  chooser.value = stem;
  opened = JSON.stringify(state.song.stems[stem]);
});

export const stereo = { show, draw, keys: {} };
