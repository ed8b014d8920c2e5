/** The parts of the section, and the numbers of the one that is selected. */

import { button, focusOn, h, select } from "../core/dom.js";
import { edit } from "../core/editing.js";
import { at, keyword, remove, set } from "../core/keys.js";
import { shown } from "../core/numbers.js";
import { say, state, update } from "../core/state.js";
import { faultIn, given, isEmpty } from "../core/study.js";
import { addVertex, choose, deleteShape, deleteVertex, pointsIn } from "../drawing/commands.js";
import { KEYS } from "../drawing/keyboard.js";
import { soilColour } from "../drawing/painting.js";
import { gripOf, takesVertices, writing } from "../drawing/reshaping.js";
import { scene, selectedShape } from "../drawing/shapes.js";
import { addPoints, chooseTool, finish, TOOLS } from "../drawing/tools.js";
import { underFields } from "./distribution.js";
import { message, numberField } from "./fields.js";
import { form } from "./forms.js";

/**
 * @import { Edit, Key } from "../core/keys.js"
 * @import { Shape } from "../drawing/shapes.js"
 */

// A survey of thousands of points shows this many on each side of the selected one.
const ROWS_AROUND = 40;
const VALUE_KEYS = { head: "head", flux: "flux", rain: "intensity", pressure: "pressure_head" };
const TIE_KEYS = [
  "tensile_capacity",
  "plate_capacity",
  "plate_width",
  "bond",
  "adhesion",
  "friction_angle",
  "bond_length",
  "direction",
];

export function sectionPanel() {
  const shapes = scene().shapes.filter((each) => each.kind !== "stage");
  const selected = selectedShape();
  const { imported } = state;
  const chip = (/** @type {Shape} */ shape) =>
    h(
      "button.chip",
      {
        type: "button",
        "aria-pressed": shape === selected,
        class: faultIn(shape.key) && "wrong",
        onclick: () => choose(shape === selected ? undefined : shape),
      },
      shape.material && h("span.swatch", { style: `background: ${soilColour(state.document, shape.material)}` }),
      h("bdi", {}, shape.label),
    );
  return h(
    "div",
    {},
    imported &&
      h(
        "div.entry",
        {},
        h("span.name", {}, "analysis in the file"),
        select(
          imported.analyses.map((name, index) => [String(index + 1), `${index + 1}. ${name}`]),
          String(imported.number),
          imported.choose,
          { "aria-label": "Analysis in the file" },
        ),
      ),
    h("div.chips", { role: "group", "aria-label": "Parts of the section" }, shapes.map(chip)),
    selected ? inspector(selected) : help(),
  );
}

function help() {
  return h(
    "div.help",
    {},
    h(
      "p",
      {},
      isEmpty()
        ? "Nothing is drawn yet."
        : "Drag any point, and the answer follows. Click a part to type its numbers, or to paste its points from a spreadsheet. Double-click a line to add a point. Drag the background to pan, and scroll to zoom.",
    ),
    h("h2", {}, "Keys, in the drawing"),
    h(
      "dl",
      {},
      KEYS.flatMap(([keys, meaning]) => [h("dt", {}, keys), h("dd", {}, meaning)]),
    ),
  );
}

/** @param {Shape} shape */
function inspector(shape) {
  const canDelete = !["ground", "base"].includes(shape.kind);
  const showSoil = () => update({ tab: "soils", soil: shape.material });
  return h(
    "div.inspector",
    { key: shape.id },
    h(
      "div.row",
      {},
      h("h2", {}, h("bdi", {}, shape.label)),
      shape.material && button("Its soil", showSoil, { class: "link" }),
      canDelete && button("Delete", deleteShape, { class: "link", "aria-label": `Delete ${shape.label}` }),
    ),
    ownKeys(shape),
    shape.line ? points(shape, shape.line) : null,
    !shape.line && takesVertices(shape) && button("Make it a line of points", addVertex),
    !shape.vertices.length &&
      shape.points.length > 0 &&
      given("ground", "file") &&
      h("p.hint", {}, `Its points are in ${given("ground", "file")}.`),
  );
}

/** @param {Shape} shape */
function ownKeys({ kind, key, line, material, label }) {
  const owner = material || label.toLowerCase();
  const never = ["polygon", "line", ...(line ? ["top"] : [])];
  if (kind === "region") return form(key, "RegionTable", { never, owner });
  if (kind === "top") return form(key, "LayerTable", { never, owner });
  if (kind === "base" && !line) return form(["ground"], "GroundTable", { never: ["line", "file"], always: ["base"] });
  if (kind === "load")
    return form(key, "LoadTable", { never: ["at", "force", "angle"], always: ["x", "pressure"], owner });
  if (kind === "force")
    return form(key, "LoadTable", {
      never: ["x", "pressure", "direction", "consolidation"],
      always: ["at", "force", "angle"],
      owner,
    });
  if (kind === "member")
    return form(key, "ReinforcementTable", {
      never,
      always: ["spacing", "count"],
      owner,
      choosing: { kind: (to) => changingMember(key, to) },
    });
  if (kind === "reference") return form(key, "ReferenceLineTable", { never });
  if (kind !== "boundary") return null;
  const others = Object.values(VALUE_KEYS).filter((each) => each !== at(VALUE_KEYS, [keyword(given(...key, "kind"))]));
  return form(key, "BoundaryTable", {
    never: [...never, ...others.filter((each) => given(...key, each) === undefined)],
    choosing: { kind: (to) => changingBoundary(key, to) },
  });
}

/** @type {(key: Key, kind: string) => Edit[]} A pile has a capacity of its own, and none of the others' keys. */
function changingMember(key, kind) {
  const wasPile = keyword(given(...key, "kind")) === "pile";
  const [from, to] = wasPile ? ["shear_capacity", "tensile_capacity"] : ["tensile_capacity", "shear_capacity"];
  const dropped = (wasPile ? [from] : TIE_KEYS).map((each) => remove([...key, each]));
  return [
    set([...key, "kind"], kind),
    ...(wasPile === (kind === "pile") ? [] : [set([...key, to], given(...key, from) ?? 100), ...dropped]),
  ];
}

/** @type {(key: Key, kind: string) => Edit[]} */
function changingBoundary(key, kind) {
  const own = at(VALUE_KEYS, [kind]);
  const highest = Math.max(...(selectedShape()?.points ?? [[0, 0]]).map(([, y]) => y));
  const dropped = Object.values(VALUE_KEYS).map((each) => remove([...key, each]));
  return [set([...key, "kind"], kind), ...dropped, ...(own ? [set([...key, own], kind === "head" ? highest : 0)] : [])];
}

/**
 * @param {Shape} shape
 * @param {Key} line
 */
function points(shape, line) {
  const first = Math.max(
    (shape.vertices.length > 2 * ROWS_AROUND ? Math.floor((state.vertex ?? 0) / ROWS_AROUND) - 1 : 0) * ROWS_AROUND,
    0,
  );
  const rows = shape.vertices.slice(first, first + 3 * ROWS_AROUND).flatMap((_, offset) => {
    const index = first + offset;
    const keys = [0, 1].map((axis) => [...line, index, axis]);
    const cell = (/** @type {Key} */ key, /** @type {number} */ axis) =>
      h(
        "td",
        {},
        numberField(key, {
          label: `${"xy"[axis]} of point ${index + 1}`,
          varies: axis ? ["y", `${shape.material || shape.kind} ${index + 1}`] : undefined,
          write: (value) => writing(gripOf(selectedShape() ?? shape, index), axis, value),
          onfocus: () => update({ vertex: index }),
        }),
      );
    const under = underFields([[...line, index], ...keys]);
    return [
      h("tr", { class: index === state.vertex && "chosen" }, h("th", { scope: "row" }, index + 1), keys.map(cell)),
      under && h("tr", {}, h("td", { colspan: 3 }, under)),
    ];
  });
  const wrong = faultIn(line);
  const isLong = shape.vertices.length > 3 * ROWS_AROUND;
  return h(
    "div",
    {},
    wrong && !/\]$/.test(wrong.place) && message(wrong.cause),
    h(
      "table.points",
      {},
      h("thead", {}, h("tr", {}, h("th", {}, "point"), h("th", {}, "x"), h("th", {}, "y"))),
      h("tbody", {}, rows),
    ),
    isLong &&
      h(
        "p.hint",
        {},
        `These are some of its ${shown(shape.vertices.length, 6)} points. Click a point in the drawing to see its neighbours.`,
      ),
    takesVertices(shape) &&
      h(
        "div.row",
        {},
        button("Add a point", addVertex),
        button("Delete the point", deleteVertex, { disabled: state.vertex === null }),
        h("span.hint", {}, "Paste two columns to replace them all."),
      ),
  );
}

/**
 * Rows of x and y go to the tool that is in hand, or replace the selected line, or else begin the ground.
 * @param {ClipboardEvent} event
 */
export async function pastePoints(event) {
  const text = event.clipboardData?.getData("text") ?? "";
  const target = /** @type {Element} */ (event.target);
  const isInField = target.matches("input, textarea");
  const isTable = /[\t\n]/.test(text.trim());
  if (state.page !== "drawing" || !text.trim() || (isInField && !(isTable && target.closest(".points, .prompt"))))
    return;
  event.preventDefault();
  const pasted = await pointsIn(text);
  const shape = selectedShape();
  if (!pasted.length) return;
  if (state.tool === "select" && isEmpty()) chooseTool("ground");
  if (TOOLS[state.tool]) {
    await addPoints(pasted);
    if (pasted.length > 1) await finish();
  } else if (shape && (shape.line || ["top", "base"].includes(shape.kind)) && shape.id !== "layers[1]") {
    edit([set(shape.line ?? (shape.kind === "top" ? [...shape.key, "top"] : shape.key), pasted)]);
    choose(shape);
  } else return say("First choose a tool, or select the line that these points should replace.");
  if (state.tool === "select") focusOn(".canvas");
}
