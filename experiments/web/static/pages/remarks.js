/** What is wrong with the study or doubtful in its answer, under the drawing. */

import { button, h } from "../core/dom.js";
import { edit, undo } from "../core/editing.js";
import { at, isWithin, place, remove } from "../core/keys.js";
import { shown } from "../core/numbers.js";
import { state, update } from "../core/state.js";
import { fault, given, isEmpty, namesIn } from "../core/study.js";
import { choose } from "../drawing/commands.js";
import { scene } from "../drawing/shapes.js";
import { showLine } from "../panels/text.js";

export function remarks() {
  const found = fault();
  if (found) {
    const buttons = [
      button("Show me", showMistake),
      state.done.length > 0 && button("Undo", undo, { "aria-label": "Undo the last change" }),
    ];
    return h(
      "div.remarks",
      {},
      h(
        "div.fault",
        { role: "alert" },
        h("p", { id: "mistake" }, found.place && h("code", {}, `${found.place}: `), found.cause),
        buttons,
      ),
    );
  }
  const stored = given("imported", "stored_value");
  const { quick = {}, checked, bounds: bounded } = state.answers;
  // The fullest solve has the last word, as its checks settle what the quick one only suspects.
  const said = [state.wantsBounds && bounded, checked, quick].find((each) => each?.warnings) ?? state;
  const failures = [state.wantsBounds && bounded?.failure, checked?.failure].filter((each) => each && !state.isLost);
  const [warnings, notes] = [[...said.warnings, ...failures], said.notes];
  const list = (/** @type {string[]} */ all) =>
    h(
      "ul",
      {},
      all.map((each) => h("li", {}, each)),
    );
  const useMeans = () => edit([remove(["imported", "values"])]);
  return h(
    "div.remarks",
    { tabindex: 0, role: "group", "aria-label": "Warnings and notes" },
    state.isSlow &&
      h(
        "p.busy",
        { role: "status" },
        "Solving… The first use of a solver compiles it, which can take a minute and is kept.",
      ),
    quick.failure && !quick.isLost && h("div.fault", { role: "alert" }, h("p", {}, `No answer: ${quick.failure}`)),
    typeof stored === "number" &&
      h("p.slide-place", { id: "stored" }, `The imported file stored F = ${stored.toFixed(3)}, before any edit here.`),
    warnings.length > 0 && h("div.warnings", {}, list(warnings)),
    quick.slide && h("p.slide-place", {}, slideInWords(quick)),
    notes.length > 0 &&
      !isEmpty() &&
      h(
        "details.notes",
        {},
        h("summary", {}, `${notes.length} note${notes.length > 1 ? "s" : ""}`),
        list(notes),
        at(state.document, ["imported", "values"]) && button("Solve at the means", useMeans, { class: "link" }),
      ),
  );
}

/** @param {any} solved */
function slideInWords({ slide: { entry, exit, depth, area }, members }) {
  const held = members.reduce((/** @type {number} */ sum, /** @type {any} */ each) => sum + each.force, 0);
  const rows = members.length
    ? ` It cuts ${members.length} row${members.length > 1 ? "s" : ""} of reinforcement, with a force of ${shown(held)}.`
    : "";
  const [from, to] = [entry, exit].map(([x]) => shown(Number(x.toFixed(2)), 9));
  return `The slide runs from x = ${from} to x = ${to}, with a depth of ${shown(depth)} and an area of ${shown(area, 4)}.${rows}`;
}

/** Its field, if a form has one, and otherwise its line of the text. */
export function showMistake() {
  const found = fault();
  if (!found) return;
  const shape = scene().shapes.find((each) => each.kind !== "stage" && isWithin(found.place, each.id));
  const soil = namesIn("materials").find((name) => isWithin(found.place, place(["materials", name])));
  const tabs = {
    variables: ["variables", "parameters", "correlations"],
    analysis: ["model", "modes", "seismic", "water", "time"],
  };
  const tab = shape
    ? "section"
    : soil
      ? "soils"
      : Object.entries(tabs).find(([, keys]) => keys.some((key) => isWithin(found.place, key)))?.[0];
  if (!tab || !state.isToml) return showLine(found.line);
  if (shape) choose(shape);
  update({ page: "drawing", tab, soil: soil ?? state.soil });
  queueMicrotask(() => {
    const field =
      document.querySelector(".panel [aria-invalid=true]") ?? (shape && document.querySelector(".inspector input"));
    if (field instanceof HTMLElement) field.focus();
    else showLine(found.line);
  });
}
