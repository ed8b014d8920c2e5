/** The answer that follows each edit, and the choice of what is solved and shown. */

import { button, h, select, typed } from "../core/dom.js";
import { edit } from "../core/editing.js";
import { keyword, set } from "../core/keys.js";
import { follow, followUp, picture, solveOnRequest } from "../core/live.js";
import { shown } from "../core/numbers.js";
import { state, update } from "../core/state.js";
import { fault, given, hasSection, modelKey, namesIn, solver } from "../core/study.js";
import { scene } from "../drawing/shapes.js";
import { timeCurve } from "../panels/curves.js";

/** @import { Child, Part } from "../core/dom.js" */

/** @type {[string, string][]} */
const SOLVERS = [
  ["bishop", "Bishop"],
  ["spencer", "Spencer"],
  ["morgenstern-price", "Morgenstern-Price"],
  ["janbu", "Janbu"],
  ["ordinary", "Ordinary"],
  ["uplift-van", "Uplift-Van"],
  ["noncircular", "Spencer, any shape"],
  ["srm", "Strength reduction"],
  ["seepage", "Seepage only"],
];
/** @type {[string, string][]} */
const PICTURES = [
  ["none", "Slip surface"],
  ["mechanism", "Mechanism"],
  ["pressure", "Pore pressure"],
  ["flow", "Flow net"],
];
// Beyond this, the few steps of FORM only foretell β.
const FARTHEST_BETA = 6;

export function answerBar() {
  const quick = fault() ? {} : (state.answers.quick ?? {});
  const isSlope = ["lem", "srm"].includes(solver());
  const value = typeof quick.value !== "number" ? "–" : isSlope ? quick.value.toFixed(3) : shown(quick.value, 4);
  const where = namesIn("imported", "values").length
    ? "at the file's values"
    : namesIn("variables").length
      ? "at the means"
      : "";
  return h(
    "div.answer",
    { class: state.isStale && "stale" },
    h(
      "dl.headline",
      {},
      figure("value", [isSlope ? "F" : (quick.output ?? "Output"), where].join(" "), value),
      roughBeta(quick),
      isSlope && bounds(quick),
    ),
    h(
      "p.unseen",
      { "aria-live": "polite" },
      state.isStale || state.dragged || !quick.output ? "" : `${quick.output} ${value}`,
    ),
    h(
      "div.choices",
      {},
      choiceOf("scenario", "Scenario", [["", "as written"], ...namesIn("scenarios")]),
      choiceOf("mode", "Mode", namesIn("modes")),
      (isSlope || solver() === "seepage") &&
        labelled(
          "Solver",
          select(SOLVERS, chosenSolver(), (to) => edit(switching(to))),
        ),
      hasSection() &&
        labelled(
          "Show",
          select(PICTURES.slice(isSlope ? 0 : 2), picture(), (to) => (update({ picture: to }), followUp())),
        ),
      quick.on_request && button("Run the program once", solveOnRequest),
    ),
  );
}

/** @type {(label: string, control: Part) => Part} */
const labelled = (label, control) =>
  h("label", {}, h("span.name", {}, label), { ...control, props: { ...control.props, "aria-label": label } });
/** @type {(name: string, label: string, value: Child, title?: string) => Part} */
const figure = (name, label, value, title) => h("div", { title }, h("dt", {}, label), h("dd", { id: name }, value));
/** @type {(text: string) => Part} */
const aside = (text) => h("small", {}, text);

/** @param {any} quick */
function roughBeta(quick) {
  const found = state.answers.beta;
  const title =
    "A few steps of FORM. It sees only one way to fail, and may be too high. Run gives Pf with its interval.";
  const label = "β, rough (first order)";
  if (!namesIn("variables").length)
    return figure(
      "beta",
      label,
      button("Add uncertainty", () => update({ tab: "soils" }), { class: "link" }),
      title,
    );
  if (!quick.follow_ups?.includes("beta")) return figure("beta", label, state.dragged ? "…" : "–", title);
  if (typeof found?.beta !== "number")
    return figure("beta", label, found ? aside("not found") : "…", found?.failure ?? found?.fault?.cause ?? title);
  const isFar = Math.abs(found.beta) > FARTHEST_BETA;
  return figure(
    "beta",
    label,
    isFar ? `${found.beta > 0 ? "> " : "< −"}${FARTHEST_BETA}` : `≈ ${found.beta.toFixed(1).replace("-", "−")}`,
    title,
  );
}

/** @param {any} quick */
function bounds(quick) {
  const found = state.answers.bounds;
  const onchange = () => (update({ wantsBounds: !state.wantsBounds }), followUp());
  // Each is rounded outwards, so that it stays a bound.
  const range =
    found?.bounds &&
    `${(Math.floor(100 * found.bounds[0]) / 100).toFixed(2)} to ${(Math.ceil(100 * found.bounds[1]) / 100).toFixed(2)}`;
  const value = !state.wantsBounds || !quick.follow_ups ? "–" : (range ?? (found ? aside("none") : "…"));
  return h(
    "div",
    { title: "Limit analysis brackets the true F. It takes some seconds after each edit." },
    h(
      "dt",
      {},
      h("label.check", {}, h("input", { type: "checkbox", checked: state.wantsBounds, onchange }), "Bounds on F"),
    ),
    h("dd", { id: "bounds" }, value),
  );
}

/** @type {(name: "scenario" | "mode", label: string, options: (string | [string, string])[]) => Child} */
function choiceOf(name, label, options) {
  const names = namesIn(`${name}s`);
  const chosen = names.includes(state[name]) ? state[name] : name === "mode" ? names[0] : "";
  return (
    names.length > 0 &&
    labelled(
      label,
      select(options, chosen, (to) => (update({ [name]: to }), follow())),
    )
  );
}

function chosenSolver() {
  const [method, surface] = ["method", "surface"].map((name) => given(...modelKey(), name));
  if (solver() !== "lem") return solver();
  const isAnyShape = keyword(surface).replace("-", "") === "noncircular";
  if (isAnyShape) return ["", "spencer"].includes(keyword(method)) ? "noncircular" : `${keyword(method)}, any shape`;
  return keyword(method) || (surface?.points ? "spencer" : surface?.centers ? "uplift-van" : "bishop");
}

/** A surface that the user gave stays. @param {string} to */
function switching(to) {
  const key = (/** @type {string} */ name) => [...modelKey(), name];
  if (to === "seepage") return [set(key("solver"), to), set(key("output"), given(...key("output")) ?? "discharge")];
  if (to === "srm") return [set(key("solver"), to)];
  if (to === "noncircular") return [set(key("solver"), "lem"), set(key("method"), "spencer"), set(key("surface"), to)];
  const isAnyShape = keyword(given(...key("surface"))).replace("-", "") === "noncircular";
  return [set(key("solver"), "lem"), set(key("method"), to), ...(isAnyShape ? [set(key("surface"), "circular")] : [])];
}

export function timeSlider() {
  const end = scene().value(given("time", "end"));
  if (!(end > 0) || fault()) return null;
  const { quick, trace } = state.answers;
  const move = (/** @type {number | null} */ time) => (update({ time }), follow(["trace"]));
  const time = Math.min(state.time ?? quick?.time ?? 0, end);
  const own = given("time", "at") === undefined ? "the worst" : "the study's own";
  const oninput = (/** @type {Event} */ event) => move(Number(typed(event)));
  return h(
    "div.time",
    {},
    h(
      "span.name",
      {},
      "Time",
      h("br"),
      trace?.times
        ? `${solver() === "seepage" ? "" : "F "}${shown(Math.min(...trace.outputs))} to ${shown(Math.max(...trace.outputs))}`
        : "…",
    ),
    h(
      "div.track",
      {},
      trace?.times && timeCurve(trace, end),
      h("input", { type: "range", "aria-label": "Time", min: 0, max: end, step: end / 200, value: time, oninput }),
    ),
    h("output", {}, `${shown(time)} ${keyword(given("time", "unit"))}`),
    state.time === null ? h("span.hint", {}, own) : button(`Back to ${own}`, () => move(null), { class: "link" }),
  );
}
