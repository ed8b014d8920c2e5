/** The study as text, which reaches every key. */

import { h, typed } from "../core/dom.js";
import { latestText, replaceText } from "../core/editing.js";
import { place } from "../core/keys.js";
import { post } from "../core/server.js";
import { complain, state, update } from "../core/state.js";
import { fault } from "../core/study.js";

/** @import { Key } from "../core/keys.js" */

// As in the style sheet, in pixels.
const LINE_HEIGHT = 20;

/** @param {Event} event */
function onscroll(event) {
  const area = /** @type {HTMLElement} */ (event.target);
  area.parentElement?.style.setProperty("--scrolled", `${-area.scrollTop}px`);
}

export function textPanel() {
  const text = latestText();
  const line = state.pending.length ? null : fault()?.line;
  const numbers = text
    .split("\n")
    .map((_, index) => index + 1)
    .join("\n");
  const oninput = (/** @type {Event} */ event) => replaceText(typed(event), true);
  const described = { "aria-invalid": Boolean(fault()), "aria-describedby": fault() ? "mistake" : undefined };
  return h(
    "div.text",
    {},
    h("pre", { "aria-hidden": true }, numbers),
    line ? h("div.wrong-line", { "data-line": line, style: `margin-top: ${(line - 1) * LINE_HEIGHT}px` }) : null,
    h("textarea", {
      "aria-label": "The study's text",
      value: text,
      wrap: "off",
      spellcheck: "false",
      autocapitalize: "off",
      oninput,
      onscroll,
      ...described,
    }),
  );
}

/** @param {Key} key */
export function showInText(key) {
  post("line", { file: state.file, text: state.text, place: place(key) }).then(({ line }) => showLine(line), complain);
}

/** @param {number | null} line Counted from one. */
export function showLine(line) {
  update({ page: "drawing", tab: "text" });
  queueMicrotask(() => {
    const area = document.querySelector("textarea");
    if (!area) return;
    const start = area.value
      .split("\n")
      .slice(0, (line ?? 1) - 1)
      .reduce((sum, each) => sum + each.length + 1, 0);
    area.setSelectionRange(start, start);
    area.focus();
    area.scrollTop = ((line ?? 1) - 5) * LINE_HEIGHT;
  });
}
