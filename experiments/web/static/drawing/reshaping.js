/** The edits that move, add and delete vertices, so that regions which met still meet. */

import { applied, at, insert, remove, set } from "../core/keys.js";
import { tidy } from "../core/numbers.js";
import { state } from "../core/state.js";
import { distance, nearestOn } from "./plane.js";
import { CLOSED, scene, sceneOf, STRUCTURE } from "./shapes.js";

/**
 * @import { Edit, Key } from "../core/keys.js"
 * @import { Point } from "../core/state.js"
 * @import { Scene, Shape, Vertex } from "./shapes.js"
 * @typedef {{ joining: Edit[], vertices: Vertex[], held: Shape[] }} Grip
 *   `joining` adds the vertices that neighbours need before these `vertices` can move. `held` are their shapes.
 */

// These lie along the edges of others, and stay on them.
const JOINED = ["region", "ground", "boundary"];
const LEAST_POINTS = { region: 3, stage: 3, top: 1, base: 1, water: 1, head: 1, reference: 1 };

/** Points this near are one. @type {(drawn: Scene) => number} */
const tolerance = ({ box }) => (box ? 2e-6 * Math.hypot(box.right - box.left, box.top - box.bottom) : 1e-9);

/**
 * A vertex with all that share it.
 * @param {Shape} shape
 * @param {number} index
 * @param {boolean} [isAlone]
 * @returns {Grip}
 */
export function gripOf(shape, index, isAlone = false) {
  const { point, keys } = shape.vertices[index];
  if (isAlone || !STRUCTURE.includes(shape.kind) || keys.includes(null) || !point.every(Number.isFinite)) {
    return { joining: [], vertices: [shape.vertices[index]], held: [shape] };
  }
  const joining = JOINED.includes(shape.kind) ? joins(scene(), point) : [];
  const joined = sceneOf(applied(state.document, joining), state.numbers, state.surveyed);
  const isShared = (/** @type {Vertex} */ each) =>
    !each.keys.includes(null) && distance(each.point, point) <= tolerance(joined);
  // A row of nails would turn about its tip, so it stays.
  const held = joined.shapes.filter((each) => each.kind !== "member" && each.vertices.some(isShared));
  return { joining, held, vertices: held.flatMap((each) => each.vertices.filter(isShared)) };
}

/**
 * Where a vertex lies on another shape's edge, and that edge is about to move or bend, the edge gets the vertex too.
 * @param {Scene} drawn
 * @param {Point} moved
 */
function joins(drawn, moved) {
  const near = tolerance(drawn);
  const shapes = drawn.shapes.filter((each) => JOINED.includes(each.kind) && each.line);
  const corners = shapes.flatMap((each) => each.vertices);
  return shapes.flatMap((shape) => {
    const edits = edgesOf(shape).map((edge, index) => {
      if (!(nearestOn(moved, edge).away <= near)) return [];
      const found = corners.map((vertex) => ({ vertex, ...nearestOn(vertex.point, edge) }));
      const inner = found.filter(
        ({ vertex, away }) => away <= near && edge.every((end) => distance(end, vertex.point) > near),
      );
      inner.sort((a, b) => b.share - a.share);
      const distinct = inner.filter(
        (each, at) => !at || distance(each.vertex.point, inner[at - 1].vertex.point) > near,
      );
      return distinct.map(({ vertex }) => insert([...(shape.line ?? []), index + 1], written(drawn, vertex)));
    });
    return edits.reverse().flat();
  });
}

/**
 * The number that a drag changes for a coordinate: its own, or that of the parameter or variable which it names.
 * Any other formula is the user's, and stays.
 * @param {any} document
 * @param {Key} key
 * @returns {Key | null}
 */
function draggable(document, key) {
  const given = at(document, key);
  if (typeof given !== "string") return key;
  const sources = [
    ["parameters", given],
    ["variables", given, "mean"],
  ];
  const source = sources.find((each) => at(document, each) !== undefined);
  return source && typeof at(document, source) === "number" ? source : null;
}

/**
 * Move each of the vertices by the same offset. `locked` holds the formulas that keep an axis still.
 * @param {Grip} grip
 * @param {Point} offset
 * @param {any} document As it was when the grip was taken.
 */
export function moving({ joining, vertices }, offset, document) {
  const joined = applied(document, joining);
  /** @type {Edit[]} */
  const edits = [];
  /** @type {string[]} */
  const locked = [];
  for (const axis of [0, 1]) {
    const own = vertices.flatMap(({ point, keys }) => (keys[axis] ? [{ key: keys[axis], from: point[axis] }] : []));
    const fixed = own.find(({ key }) => !draggable(joined, key));
    if (fixed) locked.push(`${"xy"[axis]} is the formula “${at(joined, fixed.key)}”`);
    else if (tidy(offset[axis]))
      edits.push(...own.map(({ key, from }) => set(draggable(joined, key) ?? key, tidy(from + offset[axis]))));
  }
  return { edits: edits.length ? [...joining, ...edits] : [], locked };
}

/**
 * Write a number or a formula for one coordinate of a shared vertex.
 * @param {Grip} grip
 * @param {number} axis
 * @param {number | string} value
 */
export function writing({ joining, vertices }, axis, value) {
  return [...joining, ...vertices.flatMap(({ keys }) => (keys[axis] ? [set(keys[axis], value)] : []))];
}

/** @type {(shape: Shape) => boolean} */
export const takesVertices = (shape) =>
  shape.vertices.length > 0 &&
  !["load", "force", "member"].includes(shape.kind) &&
  !shape.id.startsWith("model.forbidden");

/**
 * Neighbours get the vertex when it is first moved. A level becomes a line.
 * @param {Shape} shape
 * @param {Point} point
 * @param {number} index Its place among the shape's vertices.
 */
export function addingVertex(shape, point, index) {
  const pair = point.map(tidy);
  if (shape.line) return { edits: [insert([...shape.line, index], pair)], index };
  const level = shape.vertices[0].keys[1] ?? [];
  const [left, right] = [shape.points[0][0], shape.points[shape.points.length - 1][0]];
  const line = [left, pair[0], right].map((x) => [x, at(state.document, level)]);
  return { edits: [set(level, line)], index: 1 };
}

/**
 * From each line of the ground that shares it. Null if the shape cannot spare it.
 * @param {Shape} shape
 * @param {number} index
 */
export function deletingVertex(shape, index) {
  const drawn = scene();
  const { point } = shape.vertices[index];
  const canSpare = (/** @type {Shape} */ each) =>
    each.line && takesVertices(each) && each.vertices.length > (at(LEAST_POINTS, [each.kind]) ?? 2);
  if (!canSpare(shape)) return null;
  const isStructure = ["region", "ground"].includes(shape.kind);
  const others = drawn.shapes.filter(
    (each) => isStructure && each !== shape && JOINED.includes(each.kind) && canSpare(each),
  );
  const shared = others.flatMap((each) => {
    const own = each.vertices.findIndex((vertex) => distance(vertex.point, point) <= tolerance(drawn));
    const isInner = CLOSED.includes(each.kind) || (own > 0 && own < each.vertices.length - 1);
    return own >= 0 && isInner ? [remove([...(each.line ?? []), own])] : [];
  });
  return [remove([...(shape.line ?? []), index]), ...shared];
}

/**
 * A point as it should be written: with the formulas of a vertex of the ground that stands there.
 * @param {Point} point
 */
export function asWritten(point) {
  const drawn = scene();
  const corners = drawn.shapes
    .filter((each) => each.line && ["region", "ground"].includes(each.kind))
    .flatMap((each) => each.vertices);
  const same = corners.find((each) => distance(each.point, point) <= tolerance(drawn));
  return same ? written(drawn, same) : point.map(tidy);
}

/** @type {(drawn: Scene, vertex: Vertex) => (number | string)[]} */
const written = (drawn, vertex) => vertex.keys.map((key) => at(drawn.document, key ?? []));

/**
 * The edges between a shape's own vertices.
 * @param {Shape} shape
 * @returns {[Point, Point][]}
 */
export function edgesOf({ vertices, kind }) {
  const starts = CLOSED.includes(kind) ? vertices : vertices.slice(0, -1);
  return starts.map(({ point }, index) => [point, vertices[(index + 1) % vertices.length].point]);
}
