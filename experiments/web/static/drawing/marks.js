/** What is drawn over and under the section: the grid, the answer, the mistake, and what the user is holding. */

import { h } from "../core/dom.js";
import { isWithin, place } from "../core/keys.js";
import { picture } from "../core/live.js";
import { roundStep, shown, tidy } from "../core/numbers.js";
import { state } from "../core/state.js";
import { fault } from "../core/study.js";
import { groundBetween, CLOSED, outline, scene, selectedShape } from "./shapes.js";
import { cursor } from "./pointer.js";
import { view } from "./viewport.js";

/**
 * @import { Point } from "../core/state.js"
 * @import { Shape } from "./shapes.js"
 */

const TICK_PIXELS = 70;
// With more on the screen, only the selected shape shows its vertices.
const MOST_HANDLES = 150;

export function grid() {
  const [low, high] = [view.toSection([0, view.height]), view.toSection([view.width, 0])];
  const [xs, ys] = [view.scale, view.scale * view.stretch].map((scale, axis) => {
    const step = roundStep(TICK_PIXELS / scale);
    const first = Math.ceil(low[axis] / step);
    return Array.from({ length: Math.max(Math.floor(high[axis] / step) - first + 1, 0) }, (_, index) =>
      tidy((first + index) * step),
    );
  });
  const [across, down] = [xs.map((x) => view.toScreen([x, 0])[0]), ys.map((y) => view.toScreen([0, y])[1])];
  return {
    lines: h("path.grid", {
      d: [...across.map((x) => `M${x},0V${view.height}`), ...down.map((y) => `M0,${y}H${view.width}`)].join(""),
    }),
    numbers: h(
      "g.ticks",
      { "aria-hidden": true },
      xs.map((x, index) => h("text.across", { x: across[index], y: view.height - 6 }, shown(x, 9))),
      ys.map((y, index) => down[index] < view.height - 20 && h("text", { x: 6, y: down[index] - 4 }, shown(y, 9))),
    ),
  };
}

/** The report's picture of the mechanism, the pore pressures or the flow, laid over the section. */
export function overlay() {
  const found = state.answers[picture()];
  if (!found?.svg || state.isStale) return h("g");
  const [left, bottom, right, top] = found.box;
  const [[x, y], [farX, farY]] = [view.toScreen([left, top]), view.toScreen([right, bottom])];
  const [width, height] = (/viewBox="0 0 ([\d.]+) ([\d.]+)"/.exec(found.svg) ?? []).slice(1).map(Number);
  const mount = (/** @type {Element} */ group) => {
    const drawing = new DOMParser().parseFromString(found.svg, "image/svg+xml").documentElement;
    drawing.querySelectorAll("style, metadata").forEach((each) => each.remove());
    group.append(...drawing.children);
  };
  const transform = `translate(${x},${y}) scale(${(farX - x) / width},${(farY - y) / height})`;
  return h("g.overlay", { key: found, transform, mount });
}

export function slipSurface() {
  const slide = fault() ? null : state.answers.quick?.slide;
  if (!slide) return h("g");
  const ground = groundBetween(scene().rim, slide.entry[0], slide.exit[0]);
  const mass = [...slide.points, ...(slide.entry[0] < slide.exit[0] ? ground.reverse() : ground)];
  const isPlain = !state.answers[picture()]?.svg;
  return h(
    "g.slide",
    { class: state.isStale && "stale" },
    isPlain && h("path.mass", { d: view.path(mass, true) }),
    h("path.scenario", { d: view.path(state.answers.quick.ground ?? []) }),
    h("path.slip-surface", { d: view.path(slide.points) }),
  );
}

/** The shape at fault, and a ring round the point that the message names. */
export function mistake() {
  const found = fault();
  if (!found) return h("g");
  const isAtFault = (/** @type {Shape} */ shape) =>
    isWithin(found.place, shape.id) ||
    (shape.material !== "" && isWithin(found.place, place(["materials", shape.material])));
  const shapes = scene().shapes.filter(isAtFault);
  const named = [...found.cause.matchAll(/\((-?[\d.]+), (-?[\d.]+)\)/g)].map(
    (match) => /** @type {Point} */ ([Number(match[1]), Number(match[2])]),
  );
  const vertices = shapes.flatMap((shape) =>
    shape.vertices.filter((_, index) => shape.line && isWithin(found.place, place([...shape.line, index]))),
  );
  const rings = [...named, ...vertices.map((each) => each.point)].filter((point) => point.every(Number.isFinite));
  return h(
    "g.mistake",
    {},
    shapes.map((shape) => h("path", { d: lineOf(shape) })),
    rings.map((point) => circle(point, 14)),
  );
}

export function highlight() {
  const selected = selectedShape();
  return h("path.selected", { d: selected ? lineOf(selected) : "" });
}

export function handles() {
  const selected = selectedShape();
  const isSeen = (/** @type {Point} */ point) =>
    view.toScreen(point).every((each, axis) => each >= 0 && each <= (axis ? view.height : view.width));
  const pointsOf = (/** @type {Shape} */ shape) => shape.vertices.map((each) => each.point).filter(isSeen);
  const all = scene()
    .shapes.filter((each) => each.kind !== "stage")
    .flatMap(pointsOf);
  const dots = (/** @type {Point[]} */ points) => points.map((point) => `M${view.toScreen(point)}h0`).join("");
  const chosen = state.vertex === null ? undefined : selected?.vertices[state.vertex]?.point;
  const { over } = cursor;
  const hovered = over && over.vertex !== null && !state.dragged && over.shape.vertices[over.vertex].point;
  const [plain, own] = [dots(all.length > MOST_HANDLES ? [] : all), dots(selected ? pointsOf(selected) : [])];
  return h(
    "g.handles",
    {},
    h("path.rims", { d: plain }),
    h("path.dots", { d: plain }),
    h("path.rims.own", { d: own }),
    h("path.dots.own", { d: own }),
    hovered && circle(hovered, 7, "hovered"),
    chosen && isSeen(chosen) && circle(chosen, 6, "chosen"),
  );
}

/** The line that is being drawn, and where the next point would go. */
export function sketch() {
  const { at } = cursor;
  const isPlacing = at && (state.dragged || !["select", "picture"].includes(state.tool));
  const points = at && state.sketch.length ? [...state.sketch, at.point] : state.sketch;
  return h(
    "g.sketch",
    {},
    h("path", { d: view.path(points, state.tool === "region") }),
    h(
      "g",
      {},
      state.sketch.map((point) => circle(point, 3.5)),
    ),
    isPlacing && circle(at.point, at.to ? 9 : 3.5, at.to && "snapped"),
  );
}

/** @param {Shape} shape */
function lineOf(shape) {
  const isWhole = shape.id === "layers[1]";
  return view.path(isWhole ? outline(scene()) : shape.points, isWhole || CLOSED.includes(shape.kind));
}

/** @type {(point: Point, radius: number, kind?: string) => import("../core/dom.js").Part} */
function circle(point, radius, kind) {
  const [cx, cy] = view.toScreen(point);
  return h("circle", { cx, cy, r: radius, class: kind });
}
