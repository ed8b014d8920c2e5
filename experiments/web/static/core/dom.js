/** Describe the page as plain nodes, and change only what differs. Text is only ever set as text. */

/**
 * @typedef {{ tag: string, props: Record<string, any>, children: (Part | string)[] }} Part
 * @typedef {Part | string | number | false | null | undefined} Child
 */

const SVG = "http://www.w3.org/2000/svg";
/** @type {WeakMap<Node, Part>} */
const shown = new WeakMap();

/**
 * `tag` may carry classes, as in "p.hint". A new `key` makes a new element, which `mount` is then given to fill.
 * @param {string} tag
 * @param {Record<string, any>} [props]
 * @param {...(Child | Child[])} children
 * @returns {Part}
 */
export function h(tag, props = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const all = [...classes, props.class].filter(Boolean).join(" ");
  // What is left out keeps its place, so that its neighbours keep their elements, and the focus.
  const kept = children.flat().map((each) => (typeof each === "number" ? String(each) : each || ""));
  return { tag: name, props: all ? { ...props, class: all } : props, children: kept };
}

/**
 * @param {Element} parent
 * @param {(Part | string)[]} parts
 */
export function render(parent, parts) {
  const nodes = [...parent.childNodes];
  parts.forEach((part, index) => {
    const old = nodes[index];
    const node = old && isAlike(old, part) ? old : create(parent, part);
    if (!old) parent.append(node);
    else if (node !== old) old.replaceWith(node);
    if (typeof part !== "string") patch(/** @type {Element} */ (node), part);
    else if (node.nodeValue !== part) node.nodeValue = part;
  });
  nodes.slice(parts.length).forEach((node) => node.remove());
}

/**
 * @param {Node} node
 * @param {Part | string} part
 */
function isAlike(node, part) {
  const old = shown.get(node);
  if (typeof part === "string") return node.nodeType === Node.TEXT_NODE;
  return old?.tag === part.tag && old.props.key === part.props.key;
}

/**
 * @param {Element} parent
 * @param {Part | string} part
 */
function create(parent, part) {
  if (typeof part === "string") return document.createTextNode(part);
  const isDrawn = part.tag === "svg" || parent.namespaceURI === SVG;
  return isDrawn ? document.createElementNS(SVG, part.tag) : document.createElement(part.tag);
}

/**
 * @param {Element & Record<string, any>} element
 * @param {Part} part
 */
function patch(element, part) {
  const old = shown.get(element)?.props;
  const { props } = part;
  const isField = ["input", "select", "textarea"].includes(part.tag);
  shown.set(element, part);
  for (const name of Object.keys({ ...old, ...props })) {
    const value = props[name];
    if (value === old?.[name] || ["key", "mount", "checked"].includes(name) || (isField && name === "value")) continue;
    if (name.startsWith("on")) element[name] = value ?? null;
    else if (value === undefined || value === null || (value === false && !name.startsWith("aria-"))) {
      element.removeAttribute(name);
    } else element.setAttribute(name, value === true && !name.startsWith("aria-") ? "" : value);
  }
  if (!props.mount) render(element, part.children);
  else if (!old) props.mount(element);
  if ("checked" in props) element.checked = props.checked;
  if (isField && "value" in props && element.value !== String(props.value)) {
    const isBeingTyped = element === document.activeElement && part.tag !== "select" && props.value === old?.value;
    if (!isBeingTyped) element.value = props.value;
  }
}

/**
 * @param {string} label
 * @param {(event: MouseEvent) => unknown} onclick
 * @param {Record<string, any>} [props]
 */
export function button(label, onclick, props = {}) {
  return h("button", { type: "button", onclick, ...props }, label);
}

/**
 * @param {(string | [string, string])[]} options Each is a value, or a value and its label.
 * @param {string} value
 * @param {(value: string) => unknown} choose
 * @param {Record<string, any>} [props]
 */
export function select(options, value, choose, props = {}) {
  const pairs = options.map((each) => (typeof each === "string" ? [each, each] : each));
  if (!pairs.some(([each]) => each === value)) pairs.push([value, value]);
  const onchange = (/** @type {Event} */ event) => choose(typed(event));
  const items = pairs.map(([each, label]) => h("option", { value: each }, label));
  return h("select", { value, onchange, ...props }, items);
}

/**
 * A button that asks for a file.
 * @param {string} label
 * @param {string} accept
 * @param {(file: File) => unknown} take
 */
export function fileButton(label, accept, take) {
  const onchange = (/** @type {Event} */ event) => {
    const input = /** @type {HTMLInputElement} */ (event.target);
    if (input.files?.[0]) take(input.files[0]);
    input.value = "";
  };
  return h("label.button", {}, label, h("input.unseen", { type: "file", accept, onchange }));
}

/** @param {Event} event */
export function typed(event) {
  return /** @type {HTMLInputElement} */ (event.target).value;
}

/**
 * Once the page has been drawn again.
 * @param {string} selector
 */
export function focusOn(selector) {
  queueMicrotask(() => {
    const element = document.querySelector(selector);
    if (element instanceof HTMLElement || element instanceof SVGElement) element.focus();
    if (element instanceof HTMLInputElement) element.select();
  });
}
