/** The drawing tools: what each asks for, and what it writes into the study. */

import { edit } from "../core/editing.js";
import { freeName, insert, listOf, place, remove, set } from "../core/keys.js";
import { roundStep, tidy } from "../core/numbers.js";
import { post } from "../core/server.js";
import { complain, say, state, update } from "../core/state.js";
import { given, isEmpty, namesIn } from "../core/study.js";
import { alongRing, boundsOf, distance, edges, leftToRight, levelOf } from "./plane.js";
import { asWritten } from "./reshaping.js";
import { outline, scene } from "./shapes.js";

/**
 * @import { Edit, Key } from "../core/keys.js"
 * @import { Point } from "../core/state.js"
 * @typedef {{ edits: Edit[], key: Key, note?: string }} Made `key` is of the new shape.
 * @typedef {{ label: string, hint: () => string, least: number, most?: number, applies: () => boolean,
 *   make: (points: Point[]) => Made | Promise<Made> }} Tool
 */

const hasRegions = () => listOf(given("regions")).length > 0;
const hasGround = () => !isEmpty();
const takesTable = () => !given("water", "table") && !given("seepage", "boundaries")?.length;
const STARTING = "Its numbers are only a start.";

/** @type {Record<string, Tool>} */
export const TOOLS = {
  ground: {
    label: "Ground",
    hint: () =>
      `Click along the ground's surface, from one side to the other${hasGround() ? ", to draw it again" : ""}.`,
    least: 2,
    applies: () => !hasRegions(),
    make: ground,
  },
  layer: {
    label: "Layer",
    hint: () => "Click along the top of a new soil. One point makes it level.",
    least: 1,
    applies: hasGround,
    make: (points) => (hasRegions() ? dividing(points) : layer(points)),
  },
  region: {
    label: "Region",
    hint: () => "Click round a new soil: beside the others, or wholly inside one.",
    least: 3,
    applies: () => !given("ground"),
    make(points) {
      const { name, edits } = newSoil();
      return appending(
        ["regions"],
        { material: name, polygon: points.map(asWritten) },
        edits,
        `It is of a new soil, ${name}. ${STARTING}`,
      );
    },
  },
  water: {
    label: "Water",
    hint: () => `Click along ${takesTable() ? "the water table" : "a further line of head"}. One point makes it level.`,
    least: 1,
    applies: hasGround,
    make: water,
  },
  load: {
    label: "Load",
    hint: () => "Click at each end of a pressure on the ground. One point makes a line load.",
    least: 1,
    most: 2,
    applies: hasGround,
    make(points) {
      const x = leftToRight(points).map((point) => tidy(point[0]));
      return appending(["loads"], x.length === 1 ? { at: x[0], force: 50 } : { x, pressure: 10 }, [], STARTING);
    },
  },
  member: {
    label: "Reinforce",
    hint: () => "Click at the head of a nail, anchor, sheet or pile, and then at its tip.",
    least: 2,
    most: 2,
    applies: hasGround,
    make: (points) =>
      appending(
        ["reinforcement"],
        { kind: "nail", line: points.map(asWritten), spacing: 1.5, tensile_capacity: 150, bond: 30 },
        [],
        STARTING,
      ),
  },
  head: {
    label: "Head",
    hint: () => "Seepage: click on the outline at each end of where water stands against it.",
    least: 2,
    most: 2,
    applies: hasGround,
    make: (points) => boundary("head", points),
  },
  exit: {
    label: "Exit face",
    hint: () => "Seepage: click on the outline at each end of where water may come out.",
    least: 2,
    most: 2,
    applies: hasGround,
    make: (points) => boundary("exit", points),
  },
  cutoff: {
    label: "Cut-off",
    hint: () => "Seepage: click at the top and the bottom of a thin impervious wall.",
    least: 2,
    most: 2,
    applies: () => Boolean(given("seepage", "boundaries")?.length),
    make: (points) => appending(["seepage", "cutoffs"], { line: points.map(asWritten) }),
  },
};

/** @param {string} tool */
export function chooseTool(tool) {
  update({ tool, sketch: [], ...(tool === "select" ? {} : { selected: "", vertex: null }) });
}

/**
 * The last point again ends the line, as does the first point of a region.
 * @param {Point[]} points
 */
export function addPoints(points) {
  const { sketch, tool } = state;
  const ends = [sketch.at(-1), tool === "region" && sketch.length > 2 ? sketch[0] : undefined];
  if (points.length === 1 && ends.some((end) => end && distance(end, points[0]) < 1e-9)) return finish();
  const { most = Infinity } = TOOLS[tool];
  if (sketch.length + points.length > most)
    return complain(`It takes ${most} points, and there are ${sketch.length + points.length}.`);
  update({ sketch: [...sketch, ...points] });
  if (state.sketch.length === most) return finish();
}

export async function finish() {
  const { sketch } = state;
  const tool = TOOLS[state.tool];
  if (!tool) return;
  if (sketch.length < tool.least) return say(`It needs at least ${tool.least} point${tool.least > 1 ? "s" : ""}.`);
  try {
    const { edits, key, note } = await tool.make(sketch);
    if (state.sketch !== sketch) return;
    edit(edits);
    update({ tool: "select", sketch: [], selected: place(key), vertex: null, tab: "section" });
    if (note && state.isToml) say(note);
  } catch (error) {
    complain(error);
  }
}

export function newSoil() {
  const soils = namesIn("materials");
  const name = freeName("soil", soils);
  const flow = given("seepage", "boundaries")?.length ? { permeability: 1e-6 } : {};
  return { name, edits: [set(["materials", name], { unit_weight: 19, cohesion: 10, friction_angle: 25, ...flow })] };
}

/** @type {(list: Key, table: object, before?: Edit[], note?: string) => Made} */
function appending(list, table, before = [], note = undefined) {
  const key = [...list, listOf(given(...list)).length];
  return { edits: [...before, insert(key, table)], key, note };
}

/** @type {(points: Point[]) => Made} */
function ground(points) {
  const key = ["ground", "line"];
  const line = set(
    key,
    leftToRight(points).map((point) => point.map(tidy)),
  );
  const box = boundsOf(points);
  if (hasGround() || !box) return { edits: [line], key };
  const depth = Math.max((box.top - box.bottom) / 2, (box.right - box.left) / 10) || 1;
  const step = roundStep(depth / 5);
  const base = tidy(Math.floor((box.bottom - depth) / step) * step);
  const [known] = namesIn("materials");
  const { name, edits } = known ? { name: known, edits: [] } : newSoil();
  const layers = given("layers")?.length ? [] : [insert(["layers", 0], { material: name })];
  return {
    edits: [...edits, line, set(["ground", "base"], base), ...layers],
    key,
    note: "Drag any point, and F follows. Give the soil its own numbers under Soils.",
  };
}

/** @type {(points: Point[]) => Made} Layers are listed from the top down. */
function layer(points) {
  const middle = (points[0][0] + points[points.length - 1][0]) / 2;
  const tops = scene().shapes.filter((each) => each.kind === "top");
  const below = tops.findIndex((each) => each.points.length && levelOf(each.points, middle) < levelOf(points, middle));
  const key = ["layers", below < 0 ? tops.length : below];
  const { name, edits } = newSoil();
  const top = points.length === 1 ? tidy(points[0][1]) : leftToRight(points).map(asWritten);
  return {
    edits: [...edits, insert(key, { material: name, top })],
    key,
    note: `Below it is a new soil, ${name}. ${STARTING}`,
  };
}

/** @type {(line: Point[]) => Promise<Made>} In each region that the line cuts, the part below becomes a new soil. */
async function dividing(line) {
  const polygons = scene()
    .shapes.filter((each) => each.kind === "region")
    .map((each) => each.points);
  /** @type {({ above: Point[][], below: Point[][] } | null)[]} */
  const cuts = await post("divide", { polygons, line });
  if (!cuts.some(Boolean)) throw new Error("The line cuts no region. Draw it through the soil.");
  const { name, edits } = newSoil();
  let count = polygons.length;
  for (const [index, cut] of cuts.entries()) {
    if (!cut) continue;
    const [first, ...others] = cut.above.map((ring) => ring.map(asWritten));
    edits.push(set(["regions", index, "polygon"], first));
    for (const polygon of others) edits.push(insert(["regions", count++], { ...given("regions", index), polygon }));
    for (const ring of cut.below)
      edits.push(insert(["regions", count++], { material: name, polygon: ring.map(asWritten) }));
  }
  return { edits, key: ["regions", count - 1], note: `Below it is a new soil, ${name}. ${STARTING}` };
}

/** @type {(points: Point[]) => Made} */
function water(points) {
  const line = leftToRight(points).map((point) => point.map(tidy));
  if (takesTable())
    return { edits: [remove(["water", "depth"]), set(["water", "table"], line)], key: ["water", "table"] };
  const name = freeName("head", namesIn("water", "lines"));
  const key = ["water", "lines", name];
  return { edits: [set(key, line)], key, note: `To use it, give a soil the key “water”, with the value ${name}.` };
}

/** @type {(kind: string, points: Point[]) => Made} It follows the outline, round any corners. */
function boundary(kind, points) {
  const ring = outline(scene());
  if (!ring.length) throw new Error("Mend the section before you add a boundary.");
  const line = edges(points).flatMap(([from, to], index) => alongRing(ring, from, to).slice(index ? 1 : 0));
  const value = kind === "head" ? { head: tidy(Math.max(...line.map(([, y]) => y))) } : {};
  const dry = namesIn("materials").filter((name) => given("materials", name, "permeability") === undefined);
  const table = ["table", "depth"].filter((key) => given("water", key) !== undefined);
  const before = [
    ...dry.map((name) => set(["materials", name, "permeability"], 1e-6)),
    ...table.map((key) => remove(["water", key])),
  ];
  const notes = [
    table.length && "The flow takes the place of the water table.",
    dry.length && "Each soil now needs its own permeability, in place of 1e-6.",
  ];
  return appending(
    ["seepage", "boundaries"],
    { kind, ...value, line: line.map(asWritten) },
    before,
    notes.filter(Boolean).join(" "),
  );
}
