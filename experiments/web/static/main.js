/** The workbench: draw the page from the state, and take what is typed, pasted or dropped anywhere on it. */

import { render } from "./core/dom.js";
import { redo, undo } from "./core/editing.js";
import { begin, openUpload, save } from "./core/files.js";
import { watchRun } from "./core/runs.js";
import { drawWith, state, update } from "./core/state.js";
import { loadPicture } from "./drawing/tracing.js";
import { editorPage } from "./pages/editor.js";
import { banners, header, isUnsaved, notice } from "./pages/frame.js";
import { resultsPage } from "./pages/results.js";
import { startPage } from "./pages/start.js";
import { fitSheet } from "./panels/fitting.js";
import { pastePoints } from "./panels/section.js";

const app = /** @type {Element} */ (document.getElementById("app"));

drawWith(() => {
  const { start, page, file } = state;
  const shown = !start ? "" : page === "drawing" ? editorPage() : page === "results" ? resultsPage() : startPage(start);
  render(app, [header(), banners(), shown, notice()]);
  document.title = file ? `${isUnsaved() ? "• " : ""}${file} – geobeta` : "geobeta";
});

/** @param {File} file */
function take(file) {
  if (!state.file || /\.(toml|stix|gsz|dxf)$/i.test(file.name)) return openUpload(file);
  return file.type.startsWith("image/") && state.page === "drawing" ? loadPicture(file) : fitSheet(file);
}

document.addEventListener("keydown", (event) => {
  if (!(event.ctrlKey || event.metaKey) || event.altKey || !state.file) return;
  const key = event.key.toLowerCase();
  const field = event.target instanceof HTMLInputElement ? event.target : null;
  const back = state.sketch.length ? () => update({ sketch: state.sketch.slice(0, -1) }) : undo;
  const command = { s: save, y: redo, z: event.shiftKey ? redo : back }[key];
  // What is half typed in a field is the browser's to undo, and must be in the study before it is saved.
  if (!command || state.dragged || (key !== "s" && field?.dataset.isTyping)) return;
  event.preventDefault();
  if (field?.dataset.isTyping) {
    field.blur();
    field.focus();
  }
  command();
});
for (const name of ["input", "change", "focusout"]) {
  document.addEventListener(
    name,
    ({ target }) => {
      if (target instanceof HTMLInputElement && target.type === "text")
        target.dataset.isTyping = name === "input" ? "yes" : "";
    },
    true,
  );
}
document.addEventListener("paste", (event) => {
  // A spreadsheet copies a picture of its cells as well as their text.
  const [file] = event.clipboardData?.getData("text") ? [] : (event.clipboardData?.files ?? []);
  return file ? take(file) : pastePoints(event);
});
document.addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
document.addEventListener("drop", (event) => {
  const [file] = event.dataTransfer?.files ?? [];
  if (!file) return;
  event.preventDefault();
  take(file);
});

begin().then(watchRun);
