/** What lies under the pointer, and where a point snaps to. */

import { roundStep, tidy } from "../core/numbers.js";
import { state } from "../core/state.js";
import { area, between, contains, distance, edges, levelOf, nearestOn } from "./plane.js";
import { CLOSED, outline, scene, STRUCTURE } from "./shapes.js";
import { view } from "./viewport.js";

/**
 * @import { Point } from "../core/state.js"
 * @import { Scene, Shape } from "./shapes.js"
 * @typedef {{ shape: Shape, vertex: number | null, isOnLine: boolean }} Picked
 * @typedef {{ point: Point, to: string }} Snapped
 */

// In pixels.
const TO_VERTEX = 10,
  TO_EDGE = 6,
  TO_LINE_UP = 5,
  GRID = 5,
  LOAD_HEIGHT = 20;

/** The step of the grid that points snap to, along x and along y. */
export function gridSteps() {
  return [roundStep(GRID / view.scale), roundStep(GRID / view.scale / view.stretch)];
}

/**
 * The selected shape comes first where several meet.
 * @param {Point} pixel
 * @param {number} [reach] A finger needs more than 1.
 * @returns {Picked | null}
 */
export function pick(pixel, reach = 1) {
  const shapes = scene().shapes.filter((each) => each.kind !== "stage");
  const favour = (/** @type {Shape} */ shape) => (shape.id === state.selected ? 3 : 0);
  const vertices = shapes.flatMap((shape) => {
    const bias = favour(shape) + Number(STRUCTURE.includes(shape.kind)) / 2;
    return shape.vertices.map(({ point }, vertex) => ({
      shape,
      vertex,
      away: distance(view.toScreen(point), pixel) - bias,
    }));
  });
  const vertex = nearest(vertices, TO_VERTEX * reach);
  if (vertex) return { ...vertex, isOnLine: true };
  const lines = shapes.flatMap((shape) => {
    const lift = ["load", "force"].includes(shape.kind) ? LOAD_HEIGHT / 2 : 0;
    const bias = favour(shape) + lift / 2 + Number(!STRUCTURE.includes(shape.kind));
    return onScreen(shape).map((edge) => ({ shape, away: nearestOn([pixel[0], pixel[1] + lift], edge).away - bias }));
  });
  const line = nearest(lines, TO_EDGE * reach);
  const shape = line?.shape ?? soilAt(view.toSection(pixel), shapes);
  return shape ? { shape, vertex: null, isOnLine: line !== undefined } : null;
}

/**
 * To a vertex, or else to an edge, or else in line with a neighbour, or else to the grid.
 * @param {Point} pixel
 * @param {{ drawn?: Scene, moved?: Point | null, neighbours?: Point[] }} [around] `moved` is where the dragged vertex was.
 * @returns {Snapped}
 */
export function snap(pixel, { drawn = scene(), moved = null, neighbours = [] } = {}) {
  const free = view.toSection(pixel);
  const steps = gridSteps().map((each) => (state.snaps ? each : each / 10));
  const onGrid = /** @type {Point} */ (free.map((each, axis) => tidy(Math.round(each / steps[axis]) * steps[axis])));
  if (!state.snaps) return { point: onGrid, to: "" };
  const stays = (/** @type {Point} */ point) => !moved || distance(point, moved) > 1e-9;
  const shapes = drawn.shapes.filter((each) => !["stage", "load", "force"].includes(each.kind));
  const corners = shapes.flatMap((each) => each.points).filter(stays);
  const corner = nearest(
    corners.map((point) => ({ point, away: distance(view.toScreen(point), pixel) })),
    TO_VERTEX,
  );
  if (corner) return { point: corner.point, to: "vertex" };
  const sides = shapes
    .flatMap((each) => edges(each.points, CLOSED.includes(each.kind)))
    .filter((edge) => edge.every(stays));
  const side = nearest(
    sides.map((edge) => ({ edge, ...nearestOn(pixel, [view.toScreen(edge[0]), view.toScreen(edge[1])]) })),
    TO_EDGE,
  );
  if (side) {
    const [a, b] = side.edge;
    const axis = Math.abs(b[0] - a[0]) >= view.stretch * Math.abs(b[1] - a[1]) ? 0 : 1;
    const share = Math.min(Math.max((onGrid[axis] - a[axis]) / (b[axis] - a[axis] || 1), 0), 1);
    return { point: /** @type {Point} */ (between(a, b, share).map(tidy)), to: "edge" };
  }
  const inLine = [0, 1].map((axis) => {
    const found = [...(moved ? [moved] : []), ...neighbours].map((point) => ({
      point,
      away: Math.abs(view.toScreen(point)[axis] - pixel[axis]),
    }));
    return nearest(found, TO_LINE_UP)?.point[axis] ?? onGrid[axis];
  });
  return { point: /** @type {Point} */ (inLine), to: "" };
}

/**
 * A lens lies over its host, and a point is in the last layer whose top is above it.
 * @param {Point} point
 * @param {Shape[]} shapes
 */
function soilAt(point, shapes) {
  const regions = shapes.filter((each) => each.kind === "region" && contains(each.points, point));
  const layers = shapes.filter(
    (each) => each.kind === "top" && (!each.points.length || levelOf(each.points, point[0]) > point[1]),
  );
  if (layers.length && contains(outline(scene()), point)) return layers.at(-1);
  return regions.sort((a, b) => area(a.points) - area(b.points))[0];
}

/** @param {Shape} shape */
function onScreen({ points, kind }) {
  return edges(points.map(view.toScreen), CLOSED.includes(kind) || points.length === 1);
}

/**
 * @template {{ away: number }} Found
 * @param {Found[]} found
 * @param {number} most
 * @returns {Found | undefined}
 */
function nearest(found, most) {
  return found.filter((each) => each.away <= most).sort((a, b) => a.away - b.away)[0];
}
