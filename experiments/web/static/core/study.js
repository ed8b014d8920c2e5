/** What the open study says, read so that no mistake in it can break the page. */

import { at, isWithin, keyword, place, tableOf } from "./keys.js";
import { state } from "./state.js";

/** @import { Key } from "./keys.js" */

/** @type {(...key: Key) => any} */
export const given = (...key) => at(state.document, key);
/** @type {(...key: Key) => string[]} */
export const namesIn = (...key) => Object.keys(tableOf(given(...key)));

/** The table that names the solver: [model], or the mode that is looked at. */
export function modelKey() {
  const modes = namesIn("modes");
  return modes.length ? ["modes", modes.includes(state.mode) ? state.mode : modes[0]] : ["model"];
}

export function solver() {
  return keyword(given(...modelKey(), "solver"));
}

export function hasSection() {
  const solvers = [given("model", "solver"), ...namesIn("modes").map((name) => given("modes", name, "solver"))];
  return solvers.some((each) => ["srm", "lem", "seepage"].includes(keyword(each))) || !isEmpty();
}

export function isEmpty() {
  return !given("regions")?.length && !given("ground");
}

/** The first mistake, from the check or from the solve. A section that is not yet drawn is no mistake. */
export function fault() {
  const found = state.dragged
    ? state.answers.quick?.fault
    : (state.fault ?? (!state.isStale && state.answers.quick?.fault));
  return /** @type {typeof state.fault} */ (found && !(found.place === "regions" && isEmpty()) ? found : null);
}

/**
 * The mistake, if it lies at this key or within it.
 * @param {Key} key
 */
export function faultIn(key) {
  const found = fault();
  return found && isWithin(found.place, place(key)) ? found : null;
}
