/** The mouse, a pen or fingers on the drawing. */

import { drag, edit } from "../core/editing.js";
import { state, update } from "../core/state.js";
import { choose, explainLock, indexAfter, movesWhole } from "./commands.js";
import { pick, snap } from "./picking.js";
import { between, distance, nearestOn } from "./plane.js";
import { addingVertex, edgesOf, gripOf, moving, takesVertices } from "./reshaping.js";
import { scene } from "./shapes.js";
import { addPoints } from "./tools.js";
import { markPicture } from "./tracing.js";
import { view } from "./viewport.js";

/**
 * @import { Point } from "../core/state.js"
 * @import { Picked, Snapped } from "./picking.js"
 * @typedef {{ move: (pixel: Point) => void, end: (isKept: boolean) => void }} Motion
 */

// A press that moves less than this many pixels is a click.
const SLACK = 4;

/** Where the pointer is, and what it would take hold of. */
export const cursor = { at: /** @type {Snapped | null} */ (null), over: /** @type {Picked | null} */ (null) };

export const handlers = {
  onpointerdown,
  onpointermove,
  onpointerup,
  onpointercancel: onpointerup,
  onpointerleave,
  ondblclick,
  onwheel,
};

/** @type {Map<number, Point>} */
const touches = new Map();
/** @type {{ start: Point, picked: Picked | null, wasSelected: boolean, motion: Motion | null } | null} */
let press = null;
// The double click that ends a line must not add a point to it.
let wasPicking = false;

/** @type {(event: MouseEvent) => Point} */
function pixelOf(event) {
  const box = /** @type {Element} */ (event.currentTarget).getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

/** @param {PointerEvent} event */
function onpointerdown(event) {
  if (event.button === 2) return;
  /** @type {Element} */ (event.currentTarget).setPointerCapture(event.pointerId);
  const start = pixelOf(event);
  touches.set(event.pointerId, start);
  if (touches.size > 1) return void abandonDrag();
  wasPicking = state.tool === "select" && event.button === 0;
  const picked = wasPicking ? pick(start, event.pointerType === "touch" ? 2 : 1) : null;
  press = {
    start,
    picked,
    wasSelected: picked?.shape.id === state.selected,
    motion: event.button ? panning(start) : null,
  };
}

/** @param {PointerEvent} event */
function onpointermove(event) {
  const pixel = pixelOf(event);
  const last = touches.get(event.pointerId);
  if (last) touches.set(event.pointerId, pixel);
  const other = [...touches].find(([id]) => id !== event.pointerId)?.[1];
  if (last && other) {
    view.pan([(pixel[0] - last[0]) / 2, (pixel[1] - last[1]) / 2]);
    view.zoom(distance(pixel, other) / (distance(last, other) || 1), between(pixel, other, 0.5));
  } else if (press) {
    cursor.over = null;
    if (distance(pixel, press.start) > SLACK) press.motion ??= motionOf(press, event.altKey);
    press.motion?.move(pixel);
  } else {
    cursor.over = state.tool === "select" ? pick(pixel) : null;
    cursor.at = snapped(pixel);
  }
  update();
}

/** @param {PointerEvent} event */
function onpointerup(event) {
  touches.delete(event.pointerId);
  const ended = press;
  press = null;
  if (ended?.motion) ended.motion.end(event.type === "pointerup");
  else if (ended && event.type === "pointerup") click(ended.start, ended.picked);
}

function onpointerleave() {
  Object.assign(cursor, { at: null, over: null });
  update();
}

/** A double click on a line gives it a vertex there. @param {MouseEvent} event */
function ondblclick(event) {
  const picked = wasPicking ? pick(pixelOf(event)) : null;
  if (!picked?.isOnLine || picked.vertex !== null || !takesVertices(picked.shape)) return;
  const { shape } = picked;
  const { point } = snap(pixelOf(event));
  const found = edgesOf(shape).map((edge) => nearestOn(point, edge).away);
  const xs = shape.vertices.map((each) => each.point[0]);
  // A line that runs on level takes a vertex past its ends too.
  const isPast = shape.kind !== "region" && (point[0] < Math.min(...xs) || point[0] > Math.max(...xs));
  const isBefore =
    xs.length > 1 ? Math.abs(point[0] - xs[0]) < Math.abs(point[0] - xs[xs.length - 1]) : point[0] < xs[0];
  const index = isPast || !found.length ? (isBefore ? 0 : xs.length) : found.indexOf(Math.min(...found)) + 1;
  const added = addingVertex(shape, point, index);
  edit(added.edits);
  choose(shape, added.index);
}

/** @param {WheelEvent} event */
function onwheel(event) {
  event.preventDefault();
  const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
  view.zoom(Math.exp(-pixels * (event.ctrlKey ? 0.01 : 0.0015)), pixelOf(event));
  update();
}

/** Put back what is being dragged. */
export function abandonDrag() {
  const motion = press?.motion;
  press = null;
  motion?.end(false);
  return Boolean(motion);
}

/** @type {(pixel: Point) => Snapped} */
function snapped(pixel) {
  if (state.tool === "picture") return { point: view.toSection(pixel), to: "" };
  const own = [state.sketch.at(-1), state.sketch[0]].find(
    (point) => point && distance(view.toScreen(point), pixel) < 2 * SLACK,
  );
  return own ? { point: own, to: "vertex" } : snap(pixel, { neighbours: state.sketch.slice(-1) });
}

/** @type {(pixel: Point, picked: Picked | null) => void} */
function click(pixel, picked) {
  if (state.tool === "picture") markPicture(view.toSection(pixel));
  else if (state.tool !== "select") addPoints([snapped(pixel).point]);
  else {
    choose(picked?.shape, picked?.vertex);
    if (picked && !["soils", "text"].includes(state.tab)) update({ tab: "section" });
  }
}

/** @type {(pressed: NonNullable<typeof press>, isAlone: boolean) => Motion} */
function motionOf({ start, picked, wasSelected }, isAlone) {
  if (!picked || !state.isToml) return panning(start);
  const { shape, vertex } = picked;
  const isWhole = vertex === null;
  if (isWhole && !(picked.isOnLine && wasSelected && movesWhole(shape))) return panning(start);
  const grip = isWhole ? { joining: [], vertices: shape.vertices, held: [shape] } : gripOf(shape, vertex, isAlone);
  const [{ document, numbers }, drawn] = [state, scene()];
  const from = isWhole ? null : shape.vertices[vertex].point;
  const neighbours = grip.held
    .flatMap(edgesOf)
    .filter((edge) => from && edge.some((end) => distance(end, from) < 1e-9))
    .flat();
  // A line that runs on level past its ends would snap to itself.
  const others = {
    ...drawn,
    shapes: isWhole
      ? []
      : drawn.shapes.filter((each) => each.id !== shape.id || ["region", "ground"].includes(each.kind)),
  };
  const origin = from ?? snap(start, { drawn: others }).point;
  choose(shape, from && indexAfter(grip.held, shape, from));
  let [last, hasExplained] = ["[]", false];
  return {
    move(pixel) {
      cursor.at = snap(pixel, { drawn: others, moved: origin, neighbours });
      const offset = /** @type {Point} */ (cursor.at.point.map((each, axis) => each - origin[axis]));
      const { edits, locked } = moving(grip, offset, document);
      if (locked.length && !hasExplained) explainLock(locked);
      hasExplained = true;
      if (last !== (last = JSON.stringify(edits))) drag(edits);
    },
    end(isKept) {
      const edits = state.dragged;
      if (!edits) return;
      state.dragged = null;
      if (isKept) edit(edits);
      else state.numbers = numbers;
      drag(null);
    },
  };
}

/** @type {(start: Point) => Motion} */
function panning(start) {
  let last = start;
  return {
    move(pixel) {
      view.pan([pixel[0] - last[0], pixel[1] - last[1]]);
      last = pixel;
    },
    end() {},
  };
}
