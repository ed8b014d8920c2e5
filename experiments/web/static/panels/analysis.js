/** How the study is solved, and what acts on the whole of it. */

import { h, typed } from "../core/dom.js";
import { edit } from "../core/editing.js";
import { set } from "../core/keys.js";
import { given, hasSection, modelKey, solver } from "../core/study.js";
import { asText } from "./fields.js";
import { form } from "./forms.js";

const FLOW_OUTPUTS = ["discharge", "head", "exit_height", "exit_gradient"];
const OF_SLOPES = ["face", "least_depth", "model_factor"];
/** The keys that each solver reads: those that are always shown, and the rest. @type {Record<string, string[][]>} */
const KEYS = {
  lem: [
    ["method", "surface"],
    [
      ...OF_SLOPES,
      "tension_crack",
      "entry",
      "exit",
      "least_length",
      "lowest_level",
      "forbidden_lines",
      "janbu_correction",
      "davis_reduction",
    ],
  ],
  srm: [[], OF_SLOPES],
  seepage: [
    ["output", "limit"],
    ["at", "depth"],
  ],
  expression: [["expression"], []],
  command: [
    ["run", "pattern"],
    ["templates", "files", "output_file", "timeout", "at_once", "fails_below", "fails_above"],
  ],
  table: [
    ["file", "output"],
    ["fails_below", "fails_above"],
  ],
};

export function analysisPanel() {
  const key = modelKey();
  const [always, more] = Object.hasOwn(KEYS, solver()) ? KEYS[solver()] : [[], []];
  const never = Object.values(KEYS)
    .flat(2)
    .filter((name) => ![...always, ...more].includes(name) && given(...key, name) === undefined);
  const onchange = (/** @type {Event} */ event) => edit([set(["title"], typed(event))]);
  const isSlope = ["lem", "srm"].includes(solver());
  return h(
    "div",
    {},
    h(
      "div.entry",
      {},
      h("span.name", {}, "title"),
      h("input", { "aria-label": "Title", value: asText(given("title")), dir: "auto", onchange }),
    ),
    h("h2", {}, key.length > 1 ? `The mode ${key[1]}` : "Model"),
    form(key, "ModelTable", { always, never, choices: solver() === "seepage" ? { output: FLOW_OUTPUTS } : {} }),
    isSlope &&
      h(
        "div",
        {},
        h("h2", {}, "Earthquake"),
        form(["seismic"], "SeismicTable", { always: ["kh"] }),
        h("h2", {}, "Water"),
        form(["water"], "WaterTable", { never: ["table", "lines", "reference_lines"], owner: "water" }),
      ),
    hasSection() && given("time") !== undefined && h("div", {}, h("h2", {}, "Time"), form(["time"], "TimeTable")),
    h("p.hint", {}, "Scenarios, modes, stages, series in time and every other key are under Text."),
  );
}
