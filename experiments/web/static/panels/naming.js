/** Edits that reach wherever a name is used: to make a number uncertain or certain, and to rename. */

import { at, freeName, listOf, remove, rename, set, textsIn } from "../core/keys.js";
import { state } from "../core/state.js";
import { given, namesIn } from "../core/study.js";

/** @import { Edit, Key } from "../core/keys.js" */

// A first guess at the spread, for the user to replace. The first four are among the study's typical COVs.
/** @type {Record<string, { short: string, distribution: string, cov: number }>} */
const USUAL = {
  unit_weight: { short: "gamma", distribution: "normal", cov: 0.03 },
  cohesion: { short: "c", distribution: "lognormal", cov: 0.4 },
  friction_angle: { short: "phi", distribution: "lognormal", cov: 0.12 },
  permeability: { short: "k", distribution: "lognormal", cov: 0.9 },
  saturated_unit_weight: { short: "gamma_sat", distribution: "normal", cov: 0.03 },
};
const LEVELS = ["x", "y", "head", "top", "base", "shift", "datum", "drawdown", "at", "pressure_head"];
// The text under these keys is never a formula.
const WORDS = [
  "title",
  "name",
  "material",
  "kind",
  "distribution",
  "solver",
  "method",
  "surface",
  "face",
  "output",
  "file",
  "files",
  "templates",
  "run",
  "pattern",
  "output_file",
  "unit",
  "start",
  "column",
  "model",
  "direction",
  "typical_cov",
  "correlation",
  "above",
  "below",
  "water",
  "rows",
  "along",
  "group",
  "system",
  "soil_class",
  "value",
  "time",
];

/** @type {(name: string) => boolean} */
export const isName = (name) => /^[\p{L}_][\p{L}\p{N}\p{M}_]*$/u.test(name) && name.toLowerCase() !== "pi";
export const takenNames = () => [...namesIn("variables"), ...namesIn("parameters")];

/**
 * A new variable whose mean is this value, or null if no spread can be guessed.
 * @param {string} what The key's own name, or x or y.
 * @param {string} owner
 * @param {number} mean
 */
export function newVariable(what, owner, mean) {
  const usual = at(USUAL, [what]);
  const name = freeName(
    [usual?.short ?? what, owner]
      .filter(Boolean)
      .join("_")
      .normalize("NFKC")
      .replace(/[^\p{L}\p{N}_]+/gu, "_")
      .replace(/_$/, ""),
    takenNames(),
  );
  if (LEVELS.includes(what)) return { name, table: { distribution: "normal", mean, std: 0.25 } };
  if (mean === 0) return null;
  return {
    name,
    table: { distribution: mean < 0 ? "normal" : (usual?.distribution ?? "lognormal"), mean, cov: usual?.cov ?? 0.2 },
  };
}

/**
 * The variable becomes its mean where it stands alone, and a parameter if a formula or a workflow uses it.
 * @param {string} name
 */
export function makingCertain(name) {
  const stated = given("variables", name, "mean");
  const value = stated ?? Number(state.marginals[name]?.mean.toPrecision(6) ?? 0);
  const uses = usesOf(name).filter(([key]) => key[0] !== "correlations");
  const scenarios = namesIn("scenarios").flatMap((each) => [
    ["scenarios", each, "variables", name],
    ["scenarios", each, "sweep", name],
  ]);
  const gone = [["variables", name], ["imported", "values", name], ["sweep", name], ...scenarios].map(remove);
  const isAlone = uses.every(([key, text]) => text.trim() === name && !["over", "of"].includes(String(key.at(-1))));
  return [
    ...withoutCorrelations((pair) => pair.includes(name)),
    ...gone,
    ...(isAlone ? uses.map(([key]) => set(key, value)) : [set(["parameters", name], value)]),
  ];
}

/** @param {(pair: string[]) => boolean} isDropped */
export function withoutCorrelations(isDropped) {
  return listOf(given("correlations"))
    .flatMap((each, index) => (isDropped(listOf(each?.between)) ? [remove(["correlations", index])] : []))
    .reverse();
}

/**
 * Of a variable or a parameter.
 * @param {string} old
 * @param {string} name
 */
export function renamingNumber(old, name) {
  const tables = [["variables"], ["parameters"], ["sweep"], ["imported", "values"]];
  return [
    ...usesOf(old).map(([key, text]) => set(key, text.replace(wholeWord(old), name))),
    ...renamingKeys(tables, old, name),
  ];
}

/**
 * @param {string} old
 * @param {string} name
 */
export function renamingSoil(old, name) {
  const loads = [["loads"], ...listOf(given("stages")).map((_, index) => ["stages", index, "loads"])];
  const degrees = loads.flatMap((list) => listOf(given(...list)).map((_, index) => [...list, index, "consolidation"]));
  return [...usesOfSoil(old).map((key) => set(key, name)), ...renamingKeys([["materials"], ...degrees], old, name)];
}

/** @param {string} name */
export function usesOfSoil(name) {
  return textsIn(state.document)
    .filter(([key, text]) => key.at(-1) === "material" && text === name)
    .map(([key]) => key);
}

/** @param {string} name */
export function usesOf(name) {
  const isFormula = (/** @type {Key} */ key) =>
    key.at(-2) === "parameters" ||
    (key[0] !== "imported" && !WORDS.includes(String(key.findLast((part) => typeof part === "string"))));
  return textsIn(state.document).filter(([key, text]) => isFormula(key) && wholeWord(name).test(text));
}

/** @type {(tables: Key[], old: string, name: string) => Edit[]} In the study, and in each scenario. */
function renamingKeys(tables, old, name) {
  const owners = [[], ...namesIn("scenarios").map((each) => ["scenarios", each])];
  const keys = owners.flatMap((owner) => tables.map((table) => [...owner, ...table, old]));
  return keys.filter((key) => given(...key) !== undefined).map((key) => rename(key, name));
}

/** @type {(name: string) => RegExp} */
const wholeWord = (name) =>
  new RegExp(`(?<![\\p{L}\\p{N}_.])${name.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&")}(?![\\p{L}\\p{N}_(])`, "gu");
