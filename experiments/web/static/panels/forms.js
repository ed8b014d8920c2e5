/** A form for any table of the study, made from the study's own schema. */

import { button, focusOn, h, select, typed } from "../core/dom.js";
import { edit } from "../core/editing.js";
import { at, isTable, keyword, place, remove, set, tableOf } from "../core/keys.js";
import { state, update } from "../core/state.js";
import { faultIn, given, namesIn } from "../core/study.js";
import { underFields } from "./distribution.js";
import { asText, marked, mistakeAt, numberField } from "./fields.js";
import { showInText } from "./text.js";

/**
 * @import { Child, Part } from "../core/dom.js"
 * @import { Edit, Key } from "../core/keys.js"
 * @typedef {object} Layout
 * @property {string[]} [always] Keys that are shown even when they are not given.
 * @property {string[]} [never]
 * @property {Record<string, string[]>} [choices] For keys whose values the schema does not list.
 * @property {string} [owner] It names the variables that are made here.
 * @property {Record<string, (value: string) => Edit[]>} [choosing] For a choice that brings other keys with it.
 */

/** @type {(name: string) => string} */
export const inWords = (name) => name.replaceAll("_", " ");
/** @type {(name: string) => any} */
const definition = (name) => at(state.start?.schema, ["$defs", name]) ?? state.start?.schema;

/**
 * @param {Key} key
 * @param {string} table Its name in the schema.
 * @param {Layout} [layout]
 * @returns {Part}
 */
export function form(key, table, layout = {}) {
  const { always = [], never = [] } = layout;
  const { properties, required = [] } = definition(table);
  const known = Object.keys(properties).filter((name) => !never.includes(name));
  const unknown = namesIn(...key).filter((name) => !Object.hasOwn(properties, name));
  const isShown = (/** @type {string} */ name) =>
    always.includes(name) ||
    required.includes(name) ||
    given(...key, name) !== undefined ||
    faultIn([...key, name]) ||
    state.added.includes(place([...key, name]));
  const more = known.filter((name) => !isShown(name));
  const add = (/** @type {string} */ name) => {
    update({ added: [...state.added, place([...key, name])] });
    focusOn(`[data-row="${CSS.escape(place([...key, name]))}"] :is(input, select)`);
  };
  const choices = /** @type {[string, string][]} */ ([
    ["", "Add a key…"],
    ...more.map((name) => [name, inWords(name)]),
  ]);
  // Each key keeps its own place, shown or not, so that adding one moves the focus from no other.
  return h(
    "div.form",
    { key: place(key) },
    known.map((name) => (isShown(name) ? row([...key, name], properties[name], layout) : null)),
    h(
      "div",
      {},
      unknown.map((name) => row([...key, name], {}, layout)),
    ),
    mistakeAt(key),
    more.length > 0 && select(choices, "", add, { class: "plain more", "aria-label": `Add a key to ${place(key)}` }),
  );
}

/** @type {(key: Key, schema: any, layout: Layout) => Part} */
function row(key, schema, layout) {
  const name = String(key.at(-1));
  const kinds = alternatives(schema);
  const inner = kinds
    .find((each) => each.$ref)
    ?.$ref.split("/")
    .at(-1);
  const value = given(...key);
  const erase = () => {
    update({ added: state.added.filter((each) => each !== place(key)) });
    edit(value === undefined ? [] : [remove(key)]);
  };
  const eraser = button("×", erase, { class: "link", title: "Remove", "aria-label": `Remove ${inWords(name)}` });
  if (inner && (isTable(value) || (value === undefined && kinds.length === 1))) {
    const inside = form(key, inner, { owner: layout.owner, choosing: layout.choosing });
    return h(
      "fieldset",
      { "data-row": place(key) },
      h("legend", { title: schema.description }, inWords(name), eraser),
      inside,
    );
  }
  return h(
    "div.entry",
    { "data-row": place(key) },
    h("span.name", { title: schema.description }, inWords(name)),
    h("div.values", {}, control(key, kinds, layout), !kinds.length && eraser),
    state.added.includes(place(key)) && schema.description && h("p.hint", {}, schema.description.replaceAll("`", "")),
    underFields(Array.isArray(value) ? [key, [...key, 0], [...key, 1]] : [key]),
  );
}

/** @type {(key: Key, kinds: any[], layout: Layout) => Child | Child[]} */
function control(key, kinds, { owner = "", choosing, choices }) {
  const name = String(key.at(-1));
  const [value, label] = [given(...key), inWords(name)];
  const has = (/** @type {string} */ type) => kinds.some((each) => [each.type].flat().includes(type));
  const props = { "aria-label": label, ...marked(key) };
  const isPlain = typeof value !== "object";
  const names = { material: namesIn("materials"), water: ["none", ...namesIn("water", "lines")], ...choices };
  const options = kinds.find((each) => each.enum)?.enum ?? (has("number") ? undefined : at(names, [name]));
  if (options && isPlain) {
    const choose = (/** @type {string} */ chosen) =>
      edit(chosen && choosing?.[name] ? choosing[name](chosen) : [chosen ? set(key, chosen) : remove(key)]);
    const chosen = options.includes(keyword(value)) && !options.includes(value) ? keyword(value) : asText(value);
    return select(
      [["", "(not given)"], ...options.filter((/** @type {string} */ each) => each !== "function")],
      chosen,
      choose,
      props,
    );
  }
  if (has("boolean") && isPlain) {
    const choose = (/** @type {string} */ chosen) => edit([chosen ? set(key, chosen === "true") : remove(key)]);
    return select(
      [
        ["", "(not given)"],
        ["true", "yes"],
        ["false", "no"],
      ],
      asText(value),
      choose,
      props,
    );
  }
  if ((has("number") || has("integer")) && isPlain)
    return numberField(key, { label, varies: has("number") ? [name, owner] : undefined });
  const isPair = Array.isArray(value) ? value.length === 2 && !value.some(Array.isArray) : value === undefined;
  if (
    isPair &&
    kinds.some((each) => each.maxItems === 2 && [(each.prefixItems?.[0] ?? each.items)?.type].flat().includes("number"))
  ) {
    return [0, 1]
      .map((index) => {
        const write = (/** @type {number | string} */ each) => [
          value ? set([...key, index], each) : set(key, [each, each]),
        ];
        return numberField([...key, index], { label: `${label} ${index + 1}`, write });
      })
      .concat(
        value
          ? [
              button("×", () => edit([remove(key)]), {
                class: "link",
                title: "Remove",
                "aria-label": `Remove ${label}`,
              }),
            ]
          : [],
      );
  }
  if ((has("string") || !kinds.length) && isPlain) {
    const onchange = (/** @type {Event} */ event) => edit([typed(event) ? set(key, typed(event)) : remove(key)]);
    return h("input", { value: asText(value), dir: "auto", onchange, ...props });
  }
  const size = Array.isArray(value) ? `${value.length} entries: ` : "";
  return button(`${size}edit in the text`, () => showInText(key), { class: "link", ...marked(key) });
}

/** @type {(schema: any) => any[]} */
function alternatives(schema) {
  if (schema.anyOf) return schema.anyOf.flatMap(alternatives);
  return schema.type === "null" || !Object.keys(tableOf(schema)).length ? [] : [schema];
}
