/** One field for a number or a formula, with its mistake, and the button that makes it uncertain. */

import { button, h, typed } from "../core/dom.js";
import { edit } from "../core/editing.js";
import { at, place, remove, set } from "../core/keys.js";
import { numberOrFormula, shown } from "../core/numbers.js";
import { say, state, update } from "../core/state.js";
import { fault, faultIn, given, namesIn } from "../core/study.js";
import { newVariable } from "./naming.js";

/**
 * @import { Part } from "../core/dom.js"
 * @import { Edit, Key } from "../core/keys.js"
 * @typedef {object} How
 * @property {string} label
 * @property {[what: string, owner: string]} [varies] It may be made uncertain, and these name its variable.
 * @property {(value: number | string) => Edit[]} [write] In place of setting the key alone. It cannot then be emptied.
 * @property {() => void} [onfocus]
 */

/** @type {(value: any) => string} */
export function asText(value) {
  if (typeof value === "number" && value !== 0 && Math.abs(value) < 1e-3) return value.toExponential();
  return value === undefined ? "" : typeof value === "object" ? JSON.stringify(value) : String(value);
}

/**
 * The attributes that mark a field, and tie it to its message.
 * @param {Key} key
 */
export function marked(key) {
  // A pair that is missing is at fault as a whole.
  const isWrong =
    faultIn(key) !== null || (typeof key.at(-1) === "number" && fault()?.place === place(key.slice(0, -1)));
  return {
    "data-place": place(key),
    "aria-invalid": isWrong || undefined,
    "aria-describedby": isWrong ? "mistake" : undefined,
  };
}

/**
 * @param {Key} key
 * @param {How} how
 */
export function numberField(key, { label, varies, write, onfocus }) {
  const value = given(...key);
  const writing = write ?? ((/** @type {number | string} */ each) => [set(key, each)]);
  const onchange = (/** @type {Event} */ event) => {
    const entered = numberOrFormula(typed(event));
    if (entered !== "") edit(entered === value ? [] : writing(entered));
    else if (write || typeof key.at(-1) === "number")
      /** @type {HTMLInputElement} */ (event.target).value = asText(value);
    // An empty [seismic] would be a mistake.
    else edit([remove(key[0] === "seismic" && namesIn("seismic").length === 1 ? ["seismic"] : key)]);
  };
  const worth = typeof value === "string" ? at(state.numbers, [value]) : undefined;
  const isVariable = namesIn("variables").includes(value);
  const title = worth === undefined ? undefined : `${value} = ${shown(worth, 6)} at the means`;
  return h(
    "span.field",
    { class: isVariable && "uncertain", onclick: onfocus },
    h("input", {
      "aria-label": label,
      value: asText(value),
      title,
      autocomplete: "off",
      spellcheck: "false",
      onchange,
      onfocus,
      ...marked(key),
    }),
    varies && uncertainty(key, label, varies, writing),
    worth !== undefined &&
      h(
        "span.worth",
        {},
        isVariable ? `${shown(worth)} ± ${shown(at(state.marginals, [value])?.std, 2)}` : `= ${shown(worth, 4)}`,
      ),
  );
}

/** @type {(key: Key, label: string, varies: [string, string], writing: (value: string) => Edit[]) => Part} */
function uncertainty(key, label, varies, writing) {
  const isVariable = namesIn("variables").includes(given(...key));
  const isOpen = isVariable && state.unfolded === place(key);
  const onclick = () => {
    // A number that was typed just before this click is in the document by now.
    const value = given(...key);
    if (namesIn("variables").includes(value)) return update({ unfolded: isOpen ? "" : place(key) });
    if (typeof value !== "number")
      return say(
        value === undefined
          ? "Give it a number first: that becomes its mean."
          : "It is a formula. Make its parameters uncertain, under Variables.",
      );
    const made = newVariable(...varies, value);
    if (!made) return say("A spread is a share of the mean, so give it a number other than zero first.");
    edit([set(["variables", made.name], made.table), ...writing(made.name)]);
    update({ unfolded: place(key) });
  };
  const title = isVariable ? `Show the distribution of ${label}` : `Make ${label} uncertain`;
  return button("±", onclick, {
    class: "vary",
    title,
    "aria-label": title,
    "aria-expanded": isVariable ? isOpen : undefined,
  });
}

/**
 * A mistake in a table as a whole, which none of its fields shows.
 * @param {Key} key
 */
export function mistakeAt(key) {
  const found = fault();
  return found?.place === place(key) ? message(found.cause) : null;
}

/** @type {(cause: string) => Part} */
export const message = (cause) =>
  h("p.message", {}, `${cause.replace(/^(it|an?|the|give|there) /, (word) => word[0].toUpperCase() + word.slice(1))}.`);

/**
 * A field for one of the user's own names.
 * @param {string} name
 * @param {string} label
 * @param {(wanted: string) => string | Edit[]} renaming It gives the edits, or why there are none.
 * @param {Record<string, any>} [props]
 */
export function nameField(name, label, renaming, props = {}) {
  const onchange = (/** @type {Event} */ event) => {
    const wanted = typed(event).normalize("NFKC").trim();
    const edits = wanted && wanted !== name ? renaming(wanted) : [];
    if (typeof edits === "string") say(edits);
    else edit(edits);
    if (typeof edits === "string" || !edits.length) /** @type {HTMLInputElement} */ (event.target).value = name;
  };
  return h("input.own-name", {
    "aria-label": label,
    value: name,
    title: name,
    dir: "auto",
    spellcheck: "false",
    onchange,
    ...props,
  });
}
