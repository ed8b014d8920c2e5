/** The things in a study that can be drawn, each with the keys that its vertices are written under. */

import { at, keyword, listOf, place, tableOf } from "../core/keys.js";
import { state } from "../core/state.js";
import { between, boundsOf, crossings, distance, edges, leftToRight, spanning } from "./plane.js";

/**
 * @import { Key } from "../core/keys.js"
 * @import { Point } from "../core/state.js"
 * @typedef {{ point: Point, keys: (Key | null)[] }} Vertex A coordinate with no key follows from something else.
 * @typedef {object} Shape
 * @property {string} id The place of its `key`.
 * @property {Key} key What is removed when it is deleted.
 * @property {string} kind
 * @property {string} label
 * @property {Vertex[]} vertices
 * @property {Point[]} points Its line as it is drawn.
 * @property {Key | null} line The key of its list of points, if it has one.
 * @property {string} material
 * @typedef {{ shapes: Shape[], box: NonNullable<ReturnType<typeof boundsOf>> | null, rim: [Point, Point][],
 *   document: any, value: (given: any) => number }} Scene `rim` holds every edge that may be on the outline.
 */

/** The ground is made of these. A vertex of one carries along whatever else stands on it. */
export const STRUCTURE = ["region", "ground", "base", "top", "stage"];
export const CLOSED = ["region", "stage"];

const BOUNDARIES = { head: "Head", exit: "Exit face", flux: "Inflow", rain: "Rain", pressure: "Pressure head" };

/** @type {{ of: unknown[], scene: Scene } | null} */
let last = null;

/** The open study's scene. */
export function scene() {
  const of = [state.document, state.numbers, state.surveyed];
  if (!last || last.of.some((each, index) => each !== of[index])) {
    last = { of, scene: sceneOf(state.document, state.numbers, state.surveyed) };
  }
  return last.scene;
}

export const selectedShape = () => scene().shapes.find((shape) => shape.id === state.selected);

/**
 * @param {any} document
 * @param {Record<string, number>} [numbers] The value of each formula.
 * @param {Record<string, Point[]>} [surveyed] Lines from the ground's table.
 * @returns {Scene}
 */
export function sceneOf(document, numbers = {}, surveyed = {}) {
  const value = (/** @type {any} */ given) => {
    const found = typeof given === "string" ? [at(document, ["parameters", given]), at(numbers, [given])] : [given];
    return found.find((each) => typeof each === "number") ?? NaN;
  };
  /** @type {Shape[]} */
  const shapes = [];
  /** @type {(kind: string, label: string, key: Key, line: Key, material?: any) => Shape} */
  const add = (kind, label, key, line, material = "") => {
    const given = at(document, line);
    const vertices = listOf(given).map((pair, index) => ({
      point: /** @type {Point} */ ([value(pair?.[0]), value(pair?.[1])]),
      keys: [
        [...line, index, 0],
        [...line, index, 1],
      ],
    }));
    const points = given === undefined ? (surveyed[place(line)] ?? []) : finite(vertices.map((each) => each.point));
    const shape = {
      id: place(key),
      key,
      kind,
      label,
      vertices,
      points,
      line: Array.isArray(given) ? line : null,
      material: String(material),
    };
    shapes.push(shape);
    return shape;
  };
  /** @type {(key: Key, each: (table: Record<string, any>, key: Key, number: number) => unknown) => void} */
  const forEach = (key, each) =>
    listOf(at(document, key)).forEach((table, index) => each(tableOf(table), [...key, index], index + 1));

  forEach(["regions"], (table, key) =>
    add("region", `Region: ${table.material}`, key, [...key, "polygon"], table.material),
  );
  const ground = document.ground && add("ground", "Ground", ["ground", "line"], ["ground", "line"]);
  const across = boundsOf(shapes.flatMap((each) => each.points)) ?? { left: 0, right: 1 };
  /** @type {(shape: Shape, line: Key, lift?: number) => void} A level is one number, and a line runs on past its ends. */
  const runOn = (shape, line, lift = 0) => {
    if (Number.isFinite(value(at(document, line)))) {
      shape.vertices = [{ point: [(across.left + across.right) / 2, value(at(document, line))], keys: [null, line] }];
      shape.points = [shape.vertices[0].point];
    }
    shape.points = spanning(shape.points, across.left, across.right).map(([x, y]) => [x, y + lift]);
  };
  forEach(["layers"], (table, key, number) => {
    const shape = add("top", `Layer: ${table.material}`, key, [...key, "top"], table.material);
    const isDeep = table.depth !== undefined;
    if (isDeep) shape.points = ground?.points ?? [];
    if (number > 1) runOn(shape, [...key, "top"], (value(table.shift ?? 0) || 0) - (value(table.depth ?? 0) || 0));
  });
  if (ground) runOn(add("base", "Base", ["ground", "base"], ["ground", "base"]), ["ground", "base"]);
  const solid = shapes.filter((each) => each.kind !== "top");
  const rim = solid.flatMap((each) => edges(each.points, each.kind === "region"));
  const box = boundsOf(solid.flatMap((each) => each.points));

  /** @type {(kind: string, label: string, key: Key, line?: Key) => void} */
  const addLevel = (kind, label, key, line = key) => runOn(add(kind, label, key, line), line);
  if (at(document, ["water", "table"])) addLevel("water", "Water table", ["water", "table"]);
  for (const name of Object.keys(tableOf(at(document, ["water", "lines"]))))
    addLevel("head", `Head line: ${name}`, ["water", "lines", name]);
  forEach(["water", "reference_lines"], (_, key, number) =>
    addLevel("reference", `Reference line ${number}`, key, [...key, "line"]),
  );
  forEach(["seepage", "boundaries"], (table, key) => {
    add("boundary", at(BOUNDARIES, [keyword(table.kind)]) ?? "Boundary", key, [...key, "line"]);
  });
  forEach(["seepage", "cutoffs"], (_, key, number) => add("cutoff", `Cut-off ${number}`, key, [...key, "line"]));
  forEach(["loads"], (table, key, number) => {
    const shape = add(table.at === undefined ? "load" : "force", `Load ${number}`, key, [...key, "line"]);
    const keys =
      table.at === undefined
        ? [
            [...key, "x", 0],
            [...key, "x", 1],
          ]
        : [[...key, "at"]];
    shape.vertices = keys.map((own) => ({ point: onGround(rim, value(at(document, own))), keys: [own, null] }));
    const ends = finite(shape.vertices.map((each) => each.point));
    shape.points = ends.length === 2 ? groundBetween(rim, ends[0][0], ends[1][0]) : ends;
  });
  forEach(["reinforcement"], (table, key, number) => {
    const shape = add(
      "member",
      `${table.kind ?? "Row"} ${number}`.replace(/^./, (first) => first.toUpperCase()),
      key,
      [...key, "line"],
    );
    const [head, tip] = shape.points;
    if (tip && value(table.length) > 0)
      shape.points = [head, between(head, tip, value(table.length) / (distance(head, tip) || 1))];
  });
  forEach(["model", "forbidden_lines"], (_, key, number) => add("cutoff", `Forbidden line ${number}`, key, key));
  if (at(document, ["model", "surface", "points"]))
    add("surface", "Given surface", ["model", "surface"], ["model", "surface", "points"]);
  forEach(["stages"], (_, stage) =>
    forEach([...stage, "regions"], (__, key) => add("stage", "", key, [...key, "polygon"])),
  );
  return { shapes, box, rim, document, value };
}

/** @type {(points: Point[]) => Point[]} */
export const finite = (points) => points.filter((point) => point.every(Number.isFinite));

/**
 * Past the section's ends, it is level with them.
 * @param {[Point, Point][]} rim
 * @param {number} x
 * @returns {Point}
 */
export function onGround(rim, x) {
  const box = boundsOf(rim.flat());
  return [x, box ? Math.max(...crossings(rim, Math.min(Math.max(x, box.left), box.right))) : NaN];
}

/**
 * @param {[Point, Point][]} rim
 * @param {number} from
 * @param {number} to
 * @param {(...levels: number[]) => number} [outermost] With `Math.min`, it is the base.
 * @returns {Point[]}
 */
export function groundBetween(rim, from, to, outermost = Math.max) {
  const [left, right] = [Math.min(from, to), Math.max(from, to)];
  const breaks = [
    ...new Set([
      left,
      right,
      ...rim
        .flat()
        .map(([x]) => x)
        .filter((x) => x > left && x < right),
    ]),
  ].sort((a, b) => a - b);
  /** @type {Point[]} */
  const line = [];
  // A survey has thousands of edges, so they are swept once, from the left.
  const waiting = rim.map(leftToRight).sort((a, b) => b[0][0] - a[0][0]);
  /** @type {[Point, Point][]} */
  let spans = [];
  for (const [index, start] of breaks.slice(0, -1).entries()) {
    const end = breaks[index + 1];
    while (waiting.length && waiting[waiting.length - 1][0][0] <= start) spans.push(...edges(waiting.pop() ?? []));
    spans = spans.filter(([, [x]]) => x >= end);
    if (spans.length)
      line.push([start, outermost(...crossings(spans, start))], [end, outermost(...crossings(spans, end))]);
  }
  return withoutIdlePoints(leftToRight(line));
}

/**
 * The section's outline, clockwise.
 * @param {Scene} drawn
 */
export function outline({ rim, box }) {
  return box
    ? [...groundBetween(rim, box.left, box.right), ...groundBetween(rim, box.left, box.right, Math.min).reverse()]
    : [];
}

/**
 * Without those that repeat, or lie in line with their neighbours.
 * @param {Point[]} line
 */
function withoutIdlePoints(line) {
  const distinct = line.filter((point, index) => !index || distance(point, line[index - 1]) > 1e-9);
  return distinct.filter(([x, y], index) => {
    const [a, b] = [distinct[index - 1], distinct[index + 1]];
    return !a || !b || Math.abs((x - a[0]) * (b[1] - a[1]) - (y - a[1]) * (b[0] - a[0])) > 1e-9 * distance(a, b);
  });
}
