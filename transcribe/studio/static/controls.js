// Controls made from the parameter declarations.

import { edit, state } from "./api.js";
import { beside, element, fill } from "./dom.js";

const STEPS = 200;

/** A slider and its number. A range that spans many octaves is logarithmic. */
function numeric(declared, { commit, attempt }) {
  const { low, high, kind } = declared;
  const logarithmic = low > 0 && high / low > 150;
  const fromShare = (share) => {
    const value = logarithmic ? low * (high / low) ** share : low + share * (high - low);
    return kind === "integer" ? Math.round(value) : Math.min(high, Math.max(low, Number(value.toPrecision(high > 100 ? 3 : 2))));
  };
  const steps = kind === "integer" ? Math.min(high - low, STEPS) : high - low <= 1 ? 50 : STEPS;
  const number = element("input", { type: "number", min: low, max: high, step: "any", placeholder: "auto" });
  const slider = element("input", { type: "range", min: 0, max: steps });
  slider.oninput = () => attempt({ value: (number.value = fromShare(slider.value / steps)) });
  slider.onchange = () => commit({ value: fromShare(slider.value / steps) });
  number.onchange = () => commit({ value: number.value === "" ? null : number.valueAsNumber });
  const put = ({ value }) => {
    number.value = value ?? "";
    if (value === fromShare(slider.value / steps)) return;
    slider.value = steps * (logarithmic ? Math.log(value / low) / Math.log(high / low) : ((value ?? low) - low) / (high - low));
  };
  return { inputs: [slider, number], put };
}

function choice(declared, { commit }) {
  const options = declared.kind === "boolean" ? [[true, "on"], [false, "off"]] : declared.choices.map((one) => [one, one]);
  const select = element("select", { onchange: () => commit({ value: JSON.parse(select.value) }) });
  fill(select, [...(declared.default === null ? [[null, "automatic"]] : []), ...options].map(([value, label]) => [JSON.stringify(value), label]));
  return { inputs: [select], put: ({ value }) => (select.value = JSON.stringify(value)) };
}

function several(declared, { commit }) {
  const chosen = () => commit({ value: declared.choices.filter((_, index) => boxes[index].checked) });
  const boxes = declared.choices.map(() => element("input", { type: "checkbox", onchange: chosen }));
  const group = element("span", { className: "choices", role: "group" }, ...boxes.map((box, index) => element("label", {}, box, declared.choices[index])));
  return { inputs: [group], put: ({ value }) => boxes.forEach((box, index) => (box.checked = value.includes(declared.choices[index]))) };
}

function written(_, { commit }) {
  const input = element("input", { type: "text", placeholder: "automatic", spellcheck: false, onchange: () => commit({ text: input.value.trim() }) });
  return { inputs: [input], put: ({ text }) => (input.value = text) };
}

function maker({ kind, choices, low, high }) {
  if (low !== null && high !== null) return numeric;
  if (kind === "boolean" || kind === "choice") return choice;
  return kind === "list" && choices.length ? several : written;
}

function control(keys, declared, panel) {
  const error = element("p", { className: "error", role: "alert" });
  const commit = (change) => beside(error, () => edit([...panel.scope(), ...keys], change));
  const attempt = (change) => panel.attempt?.({ keys: [...panel.scope(), ...keys], ...change }, error);
  const { inputs, put } = maker(declared)(declared, { commit, attempt });
  const label = keys.join(" ").replaceAll("_", " ");
  for (const input of inputs) input.ariaLabel = label;
  const origin = element("span", { className: "origin" });
  const reset = element("button", { className: "reset", textContent: "reset", ariaLabel: `Reset ${label}`, onclick: () => commit({}) });
  const node = element("div", { className: "control" },
    element("div", { className: "row" }, element("span", { className: "name", textContent: label }), origin, reset),
    element("div", { className: "row" }, ...inputs), element("p", { className: "hint", textContent: declared.help }), error);
  node.dataset.key = keys.join(".");
  const update = (row) => {
    const scope = panel.scope();
    reset.hidden = row.origin !== (scope[0] === "sections" ? `section ${scope[1]}` : "part");
    origin.textContent = row.origin;
    origin.classList.toggle("own", !reset.hidden);
    if (!error.textContent && !node.matches(":active")) put(row);
  };
  return { node, update };
}

/**
 * Returns a function that shows the values in force as controls, the common ones first.
 * `panel` has scope(), the keys of the table to write to; wants(keys); and optionally attempt(edit, place).
 */
export function controls(container, panel) {
  let layout = "";
  let made = new Map();
  return (values) => {
    const inScope = (keys) => panel.scope()[0] !== "sections" || state.declarations.inSections.includes(keys[0]);
    const rows = values.filter((row) => panel.wants(row.keys) && inScope(row.keys));
    const wanted = JSON.stringify([panel.scope(), rows.map((row) => row.keys)]);
    if (wanted !== layout) {
      layout = wanted;
      made = new Map();
      const common = element("div");
      const groups = new Map();
      for (const { keys } of rows) {
        const table = keys.length > 1 ? keys[0] : "";
        const declared = state.declarations.tables[table].find((one) => one.name === keys.at(-1));
        const one = control(keys, declared, panel);
        made.set(keys.join(), one);
        const first = declared.common && declared.name !== "enabled";
        if (!first && !groups.has(table)) groups.set(table, element("details", {}, element("summary", { textContent: table })));
        if (first && declared.name === "threshold") common.prepend(one.node);
        else (first ? common : groups.get(table)).append(one.node);
      }
      container.replaceChildren(element("h2", { textContent: "Try first" }), common, ...groups.values());
    }
    for (const row of rows) made.get(row.keys.join()).update(row);
  };
}
