// The engraved part, with the weights that shape its rhythm.

import { ask, askFor, edit, state } from "./api.js";
import { spanBars } from "./axis.js";
import { controls } from "./controls.js";
import { beside, byId, element, fill } from "./dom.js";
import { fetchSound, player, setTracks } from "./player.js";

const DIVISIONS = [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13];
const [chooser, bars, error] = ["page-seat", "page-bars", "page-error"].map(byId);
const weightError = element("p", { className: "error", role: "alert" });

const seats = () => state.song.parts.flatMap((part) => part.seats.map((seat, index) => ({ ...seat, part: part.name, player: index })));
const chosen = () => seats().find((seat) => seat.file === chooser.value);

const showControls = controls(byId("page-controls"), {
  scope: () => ["parts", chosen().part],
  wants: (keys) => ["rhythm", "spelling", "page"].includes(keys[0]) && keys[1] !== "weights",
});

const weights = DIVISIONS.map((division) => {
  const shown = element("output");
  const slider = element("input", { type: "range", min: -4, max: 4, step: 0.25, value: 0, ariaLabel: `Weight of ${division}` });
  const weight = () => Number((2 ** slider.value).toPrecision(2));
  slider.oninput = () => (shown.value = weight());
  slider.onchange = () => beside(weightError, () => edit(["parts", chosen().part, "rhythm", "weights", `${division}`], { value: weight() }));
  byId("weights").append(element("label", { className: "weight" }, element("b", { textContent: division }), slider, shown));
  return (all) => (slider.value = Math.log2((shown.value = all[division] ?? 1)));
});
byId("weights").append(weightError);

async function download(name) {
  const href = URL.createObjectURL(await askFor("pdf", { part: name }, null));
  element("a", { href, download: `${name}.pdf` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

async function load() {
  const seat = chosen();
  if (!seat) throw new Error("This song has no parts yet. Add one to song.toml.");
  const { pages, values } = await ask("page", { part: seat.part, player: seat.player, bars: bars.value.trim() || null });
  for (const old of byId("sheets").children) URL.revokeObjectURL(old.src);
  // As images, so that nothing in them can run.
  byId("sheets").replaceChildren(...pages.map((svg, index) =>
    element("img", { src: URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" })), alt: `${seat.label}, page ${index + 1}` })));
  showControls(values);
  const inForce = values.find((row) => row.keys.join() === "rhythm,weights").value;
  for (const put of weights) put(inForce);
  error.textContent = "";
  const sound = await fetchSound("mockup", { part: seat.part }, "mockup");
  if (!byId("page").hidden) setTracks({ sound });
}

function show() {
  fill(chooser, seats().map((seat) => [seat.file, seat.label]));
  byId("downloads").replaceChildren("PDF", ...[...seats(), { file: "score", label: "Score" }].map(({ file, label }) =>
    element("button", { textContent: label, onclick: () => beside(error, () => download(file)) })));
  return beside(error, load);
}

chooser.onchange = bars.onchange = show;
player.addEventListener("span", () => (bars.value = spanBars()?.join("-") ?? ""));

export const page = { show, draw: () => {}, keys: {} };
