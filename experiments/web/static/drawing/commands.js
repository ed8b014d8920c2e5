/** What can be done to the selection, by mouse, by key or from the panel. */

import { focusOn } from "../core/dom.js";
import { edit } from "../core/editing.js";
import { remove } from "../core/keys.js";
import { numberOrFormula } from "../core/numbers.js";
import { post } from "../core/server.js";
import { complain, say, state, update } from "../core/state.js";
import { given } from "../core/study.js";
import { between } from "./plane.js";
import { addingVertex, deletingVertex, edgesOf, gripOf, moving } from "./reshaping.js";
import { scene, selectedShape, STRUCTURE } from "./shapes.js";
import { view } from "./viewport.js";

/**
 * @import { Point } from "../core/state.js"
 * @import { Shape } from "./shapes.js"
 */

/**
 * @param {Shape | undefined} shape
 * @param {number | null} [vertex]
 */
export function choose(shape, vertex = null) {
  update({ selected: shape?.id ?? "", vertex, tool: "select", sketch: [], soil: shape?.material || state.soil });
}

export function fit() {
  view.fit(scene().box);
  update();
}

/** Lines that are no part of the ground can be moved whole, and so can a layer's top and the base. @param {Shape} shape */
export const movesWhole = (shape) =>
  ["top", "base"].includes(shape.kind) || !(STRUCTURE.includes(shape.kind) || shape.kind === "boundary");

/** @param {Point} offset */
export function nudge(offset) {
  const shape = selectedShape();
  if (!shape || (state.vertex === null ? !movesWhole(shape) : !shape.vertices[state.vertex])) return false;
  const grip =
    state.vertex === null ? { joining: [], vertices: shape.vertices, held: [shape] } : gripOf(shape, state.vertex);
  const point = state.vertex === null ? null : shape.vertices[state.vertex].point;
  const { edits, locked } = moving(grip, offset, state.document);
  if (!edits.length && locked.length) explainLock(locked);
  if (point) state.vertex = indexAfter(grip.held, shape, point);
  edit(edits);
  return true;
}

/**
 * Joining may put new vertices in front of the one that is held.
 * @param {Shape[]} held
 * @param {Shape} shape
 * @param {Point} point
 */
export function indexAfter(held, shape, point) {
  const vertices = held.find((each) => each.id === shape.id)?.vertices ?? [];
  return Math.max(
    vertices.findIndex((each) => each.point[0] === point[0] && each.point[1] === point[1]),
    0,
  );
}

/** @param {string[]} locked */
export function explainLock(locked) {
  say(
    `Here ${locked.join(", and ")}. A drag never overwrites one: change its parameters under Variables, or type a number.`,
  );
}

/**
 * The next vertex of the selected shape, and after its last, the next shape.
 * @param {1 | -1} way
 */
export function step(way) {
  const shapes = scene().shapes.filter((each) => each.kind !== "stage");
  const all = shapes.flatMap((shape) => shape.vertices.map((_, vertex) => ({ shape, vertex })));
  const now = all.findIndex((each) => each.shape.id === state.selected && each.vertex === (state.vertex ?? 0));
  const next = all.at(now < 0 ? Math.min(way, 0) : (now + (state.vertex === null ? 0 : way)) % all.length);
  if (next) choose(next.shape, next.vertex);
}

/** Halfway along the edge after the selected vertex, or the last edge. */
export function addVertex() {
  const shape = selectedShape();
  if (!shape) return;
  const all = edgesOf(shape);
  const index = Math.min(state.vertex ?? Infinity, all.length - 1);
  const [x, y] = shape.vertices[0].point;
  const added = addingVertex(
    shape,
    all.length ? between(...all[index], 0.5) : [x + Number(shape.line !== null) * 5, y],
    all.length ? index + 1 : 1,
  );
  edit(added.edits);
  choose(shape, added.index);
}

export function deleteVertex() {
  const shape = selectedShape();
  if (!shape || state.vertex === null || !shape.vertices[state.vertex]) return;
  const edits = deletingVertex(shape, state.vertex);
  if (!edits) return STRUCTURE.includes(shape.kind) ? say("It has no point to spare.") : deleteShape();
  edit(edits);
  choose(shape, Math.max(state.vertex - 1, 0));
}

export function deleteShape() {
  const shape = selectedShape();
  if (!shape) return;
  if (["ground", "base"].includes(shape.kind) || (shape.kind === "top" && given("layers").length === 1)) {
    return say("The section needs it. To draw the ground again, use the Ground tool.");
  }
  // The layer that becomes the first has the ground for its top.
  const exposed =
    shape.id === "layers[1]" ? ["top", "depth", "column", "shift"].map((key) => remove(["layers", 0, key])) : [];
  edit([remove(shape.key), ...exposed]);
  choose(undefined);
  focusOn(".canvas");
}

/**
 * One typed pair, or the rows of a spreadsheet. It is empty if they cannot be read, and the user has been told why.
 * @param {string} text
 * @returns {Promise<Point[]>}
 */
export async function pointsIn(text) {
  const pair = text
    .trim()
    .split(/\s*[;\t]\s*|,?\s+|,(?=[^,;\s]*$)(?<!\s\S*)/)
    .map(numberOrFormula);
  if (!text.trim().includes("\n") && pair.length === 2 && pair.every((each) => typeof each === "number"))
    return [[pair[0], pair[1]]];
  try {
    const { points, warnings } = await post("points", { text });
    if (warnings.length) setTimeout(() => complain(warnings.join(" ")), 100);
    return points;
  } catch (error) {
    complain(text.includes("\n") ? error : `“${text.slice(0, 40)}” is not a point. Type x and y, as in 12, 4.5`);
    return [];
  }
}
