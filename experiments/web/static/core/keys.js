/** Places in a study's document, and changes to it. The server writes the same changes into the text. */

/**
 * @typedef {(string | number)[]} Key
 * @typedef {{ action: "set" | "insert" | "remove" | "rename", key: Key, value?: any }} Edit
 */

/** @type {(key: Key, value: any) => Edit} */
export const set = (key, value) => ({ action: "set", key, value });
/** @type {(key: Key, value: any) => Edit} */
export const insert = (key, value) => ({ action: "insert", key, value });
/** @type {(key: Key) => Edit} */
export const remove = (key) => ({ action: "remove", key });
/** @type {(key: Key, name: string) => Edit} */
export const rename = (key, name) => ({ action: "rename", key, value: name });

/** @type {(value: any) => boolean} */
export const isTable = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
/** A study with a mistake may hold anything anywhere. @type {(value: any) => any[]} */
export const listOf = (value) => (Array.isArray(value) ? value : []);
/** @type {(value: any) => Record<string, any>} */
export const tableOf = (value) => (isTable(value) ? value : {});
/** @type {(value: any) => string} */
export const keyword = (value) => (typeof value === "string" ? value.normalize("NFKC").trim().toLowerCase() : "");

/**
 * @param {any} node
 * @param {Key} key
 * @returns {any}
 */
export function at(node, key) {
  return key.reduce(
    (inner, part) => (inner instanceof Object && Object.hasOwn(inner, part) ? inner[part] : undefined),
    node,
  );
}

/**
 * A key as messages give it, with lists counted from one: regions[2].polygon.
 * @param {Key} key
 */
export function place(key) {
  return key.map((part, index) => (typeof part === "number" ? `[${part + 1}]` : index ? `.${part}` : part)).join("");
}

/**
 * Whether the first place is the second, or lies within it.
 * @param {string} inner
 * @param {string} outer
 */
export function isWithin(inner, outer) {
  return inner.startsWith(outer) && ["", ".", "["].includes(inner.charAt(outer.length));
}

/**
 * A copy, which shares all that did not change.
 * @param {any} document
 * @param {Edit[]} edits
 */
export function applied(document, edits) {
  return edits.reduce((node, edit) => changed(node, edit.key, edit), document);
}

/**
 * @param {any} node
 * @param {Key} key
 * @param {Edit} edit
 * @returns {any}
 */
function changed(node, [part, ...rest], edit) {
  const { action, value } = edit;
  if (action === "remove" && at(node, [part]) === undefined) return node;
  if (typeof part === "number") {
    const list = [...listOf(node)];
    if (rest.length) list[part] = changed(list[part], rest, edit);
    else list.splice(part, action === "insert" ? 0 : 1, ...(action === "remove" ? [] : [value]));
    return list;
  }
  const entries = Object.entries(tableOf(node));
  if (rest.length) return { ...tableOf(node), [part]: changed(at(node, [part]), rest, edit) };
  if (action === "remove") return Object.fromEntries(entries.filter(([name]) => name !== part));
  if (action === "rename")
    return Object.fromEntries(entries.map(([name, each]) => [name === part ? value : name, each]));
  return { ...tableOf(node), [part]: value };
}

/**
 * Every piece of text in a document, with its key.
 * @param {any} node
 * @param {Key} [key]
 * @returns {[Key, string][]}
 */
export function textsIn(node, key = []) {
  if (typeof node === "string") return [[key, node]];
  const children = Array.isArray(node) ? [...node.entries()] : Object.entries(tableOf(node));
  return children.flatMap(([name, each]) => textsIn(each, [...key, name]));
}

/**
 * @param {string} wanted
 * @param {string[]} taken
 */
export function freeName(wanted, taken) {
  let name = wanted;
  for (let number = 2; taken.includes(name); number++) name = `${wanted}_${number}`;
  return name;
}
