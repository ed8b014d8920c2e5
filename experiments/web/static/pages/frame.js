/** What stands round every page: the bar at the top, and the notices. */

import { button, h, typed } from "../core/dom.js";
import { isEdited } from "../core/drafts.js";
import { redo, undo } from "../core/editing.js";
import { download, keepMine, save, saveAs, showStart, takeTheirs } from "../core/files.js";
import { showResults, startRun } from "../core/runs.js";
import { state, update } from "../core/state.js";

export const isUnsaved = () => state.file !== "" && (state.stamp === null || isEdited());

export function header() {
  const isRunning = state.run.state === "running";
  const link = (/** @type {string} */ label, /** @type {string} */ page, /** @type {() => unknown} */ go) =>
    button(label, go, { "aria-current": state.page === page ? "page" : undefined });
  const onchange = (/** @type {Event} */ event) => saveAs(typed(event));
  if (!state.file) return h("header", {}, h("strong.brand", {}, "geobeta"));
  return h(
    "header",
    {},
    h("strong.brand", {}, "geobeta"),
    h(
      "nav",
      {},
      link("Open", "start", showStart),
      link("Study", "drawing", () => update({ page: "drawing" })),
      link("Results", "results", showResults),
    ),
    h("input.file", {
      "aria-label": "File name",
      title: "Change the name to save a copy",
      value: state.file,
      spellcheck: "false",
      onchange,
    }),
    h("span.hint", { id: "saved" }, isUnsaved() ? "not saved" : "saved"),
    h(
      "div.actions",
      {},
      button("Undo", undo, { disabled: !state.done.length && !state.pending.length, title: "Ctrl + Z" }),
      button("Redo", redo, { disabled: !state.undone.length, title: "Ctrl + Y" }),
      button("Save", save, { title: "Ctrl + S" }),
      button(isRunning ? "Running…" : "Run", startRun, { class: "primary", title: "Find the probability of failure" }),
    ),
  );
}

export function banners() {
  const lost =
    "The workbench's server does not answer. Your work is kept in this browser: start geobeta open again in the same folder, and go to its new address.";
  const changed =
    state.stamp === null ? "already exists" : "was changed by another program, and you have changes of your own";
  return h(
    "div.banners",
    {},
    state.isLost &&
      h("div.fault", { role: "alert" }, h("p", {}, lost), state.file && button("Download the text", download)),
    state.conflict &&
      h(
        "div.warnings",
        { role: "alert" },
        h("p", {}, h("bdi", {}, state.file), ` ${changed}. To keep both, change the name above.`),
        button("Show the file's version", takeTheirs),
        button("Save mine over it", keepMine),
      ),
  );
}

export function notice() {
  const { notice: said } = state;
  return h(
    "div.notices",
    { role: "status" },
    state.isOpening && h("div.notice", {}, h("p", {}, "Opening…")),
    said &&
      h(
        "div.notice",
        { class: said.isError && "error" },
        h("p", {}, said.text),
        said.action && button(said.action.label, said.action.act),
        button("×", () => update({ notice: null }), { "aria-label": "Close the notice" }),
      ),
  );
}
