/** The section as SVG, in the colours of the report's pictures. */

import { h } from "../core/dom.js";
import { at, keyword, listOf, tableOf } from "../core/keys.js";
import { shown } from "../core/numbers.js";
import { area, spanning } from "./plane.js";
import { finite } from "./shapes.js";

/**
 * @import { Child } from "../core/dom.js"
 * @import { Point } from "../core/state.js"
 * @import { Scene, Shape } from "./shapes.js"
 * @import { Viewport } from "./viewport.js"
 */

const SOIL_COLOURS = [
  "#e8d5a3",
  "#c9a66b",
  "#a9b98a",
  "#b9a5a0",
  "#d9b38c",
  "#9fb3b8",
  "#c7c19a",
  "#b08968",
  "#cfcfcf",
];
// In pixels.
const LOAD_HEIGHT = 18,
  ARROW_GAP = 14,
  FORCE_LENGTH = 42;

/** @type {(document: any, soil: string) => string} */
export function soilColour(document, soil) {
  const index = Object.keys(tableOf(document.materials)).indexOf(soil);
  return index < 0 ? "#ffffff" : SOIL_COLOURS[index % SOIL_COLOURS.length];
}

/**
 * Any pond lies behind the soil. `name` tells this drawing's clip from others on the page.
 * @param {Scene} drawn
 * @param {Viewport} view
 * @param {string} name
 * @param {Point[] | null} [solvedWater] The free surface, where it is not the study's own table.
 */
export function paintedGround(drawn, view, name, solvedWater) {
  const { shapes, box, document } = drawn;
  if (!box) return h("g");
  const of = (/** @type {string} */ kind) => shapes.filter((each) => each.kind === kind);
  const fill = (/** @type {Shape} */ shape) => soilColour(document, shape.material);
  const [ground, base] = [of("ground")[0]?.points ?? [], of("base")[0]?.points ?? []];
  const body = view.path(
    [...(ground[0]?.[0] > ground[ground.length - 1]?.[0] ? ground.toReversed() : ground), ...base.toReversed()],
    true,
  );
  /** @type {(line: Point[]) => string} */
  const under = (line) =>
    view.path(line.length ? [...line, [box.right, box.bottom], [box.left, box.bottom]] : [], true);
  const layers = of("top").map((each, index) =>
    h("path.soil", { d: index ? under(each.points) : body, fill: fill(each) }),
  );
  const regions = of("region").sort((a, b) => area(b.points) - area(a.points));
  const water = solvedWater ? spanning(solvedWater, box.left, box.right) : (of("water")[0]?.points ?? []);
  const solid = [body, ...regions.map((each) => view.path(each.points, true))];
  const floor = base.length ? base : [];
  return h(
    "g",
    {},
    h("clipPath", { id: name }, h("path", { d: body })),
    h("path.pond", {
      d: floor.length && water.length ? view.path([...water, ...floor.toReversed()], true) : under(water),
    }),
    h(
      "g",
      {},
      solid.map((d) => h("path.backing", { d })),
    ),
    h(
      "g.soils",
      {},
      h("g", { "clip-path": `url(#${name})` }, layers),
      h("path.outline", { d: body }),
      h(
        "g",
        {},
        regions.map((each) => h("path.soil", { d: view.path(each.points, true), fill: fill(each) })),
      ),
    ),
    solvedWater && h("path.line.water", { d: view.path(water) }),
  );
}

/**
 * All that lies on the soil.
 * @param {Scene} drawn
 * @param {Viewport} view
 */
export function paintedLines(drawn, view) {
  /** @type {Record<string, (shape: Shape, table: Record<string, any>) => Child>} */
  const painters = {
    load: (shape, table) =>
      load(
        shape,
        view,
        listOf([table.pressure].flat())
          .map((each) => shown(drawn.value(each)))
          .join(" to "),
      ),
    force: (shape, table) => force(shape, view, drawn.value(table.angle ?? -90), shown(drawn.value(table.force))),
    member: (shape, table) => members(shape, view, table, drawn),
    boundary(shape, table) {
      const head = drawn.value(table.head);
      const label = Number.isFinite(head) ? `head ${shown(head, 5)}` : shape.label.toLowerCase();
      return h(
        "g",
        { class: `boundary kind-${keyword(table.kind).replace(/\W/g, "")}` },
        h("path", { d: view.path(shape.points) }),
        caption(shape, view, label, 9),
      );
    },
  };
  const lines = drawn.shapes.filter(
    (each) => each.points.length && !["region", "ground", "base", "top", "stage"].includes(each.kind),
  );
  return h(
    "g",
    {},
    lines.map((shape) => {
      const table = tableOf(at(drawn.document, shape.key));
      return painters[shape.kind]?.(shape, table) ?? h(`path.line.${shape.kind}`, { d: view.path(shape.points) });
    }),
  );
}

/** @type {(shape: Shape, view: Viewport, label: string) => Child} */
function load(shape, view, label) {
  const line = shape.points.map(view.toScreen);
  const arrows = [];
  for (let index = 1; index < line.length; index++) {
    const [[left, from], [right, to]] = [line[index - 1], line[index]];
    const first = line[0][0] + Math.ceil((Math.max(left, 0) - line[0][0]) / ARROW_GAP) * ARROW_GAP;
    for (let x = first; x <= Math.min(right, view.width); x += ARROW_GAP) {
      arrows.push(
        `M${x},${from + ((to - from) * (x - left)) / (right - left || 1) - LOAD_HEIGHT}v${LOAD_HEIGHT}m-2.5,-5l2.5,5l2.5,-5`,
      );
    }
  }
  const roof = line.map(([x, y], index) => `${index ? "L" : "M"}${x},${y - LOAD_HEIGHT}`).join("");
  return h(
    "g.load",
    {},
    h("path", { d: `${roof}v${LOAD_HEIGHT}${arrows.join("")}` }),
    caption(shape, view, label, LOAD_HEIGHT + 5),
  );
}

/** @type {(shape: Shape, view: Viewport, degrees: number, label: string) => Child} */
function force(shape, view, degrees, label) {
  const [x, y] = view.toScreen(shape.points[0]);
  const transform = `translate(${x},${y}) rotate(${-(degrees || 0)})`;
  return h(
    "g.load",
    {},
    h("path", { d: `M${-FORCE_LENGTH},0H0m-9,-4l9,4l-9,4`, transform }),
    caption(shape, view, label, FORCE_LENGTH + 5),
  );
}

/** @type {(shape: Shape, view: Viewport, table: Record<string, any>, drawn: Scene) => Child} */
function members(shape, view, table, { value }) {
  const step = [0, 1].map((axis) => value(listOf(table.step)[axis] ?? 0));
  const rows = Array.from({ length: Math.min(Math.max(Number(table.count) || 1, 1), 500) }, (_, row) =>
    view.path(finite(shape.points.map(([x, y]) => [x + row * step[0], y + row * step[1]]))),
  );
  return h("path.line.member", { class: `kind-${keyword(table.kind).replace(/\W/g, "")}`, d: rows.join("") });
}

/** @type {(shape: Shape, view: Viewport, text: string, lift: number) => Child} */
function caption({ points }, view, text, lift) {
  const middle = Math.floor((points.length - 1) / 2);
  const [a, b] = [points[middle], points[Math.min(middle + 1, points.length - 1)]].map(view.toScreen);
  return h("text.caption", { x: (a[0] + b[0]) / 2, y: (a[1] + b[1]) / 2 - lift }, text);
}
