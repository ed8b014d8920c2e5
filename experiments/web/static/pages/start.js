/** The choice of what to open. */

import { button, fileButton, h } from "../core/dom.js";
import { draftedFiles, draftOf, forgetDraft } from "../core/drafts.js";
import { open, openUpload, resume } from "../core/files.js";
import { state, update } from "../core/state.js";
import { paintedGround, paintedLines } from "../drawing/painting.js";
import { sceneOf } from "../drawing/shapes.js";
import { Viewport } from "../drawing/viewport.js";

/** @import { Start } from "../core/state.js" */

/** @param {Start} start */
export function startPage({ folder, files, templates, examples }) {
  const drafts = draftedFiles();
  const entry = (/** @type {"file" | "example"} */ kind, /** @type {string} */ name, label = name) =>
    h(
      "li",
      {},
      button(label, () => open({ kind, name }), { class: "link" }),
    );
  return h(
    "main.start",
    { key: "start", "aria-busy": state.isOpening },
    h("h1", {}, "How likely is this slope, levee or dam to fail?"),
    h("p", {}, "Draw the section, and watch its factor of safety follow. Say what is uncertain, and run it."),
    h("h2", {}, "Start from"),
    h(
      "div.cards",
      {},
      Object.entries(templates).map(([name, document]) => card(name, document)),
    ),
    drafts.length > 0 && h("section", {}, h("h2", {}, "Unsaved work"), h("ul.files", {}, drafts.map(unsaved))),
    h("h2", {}, "In ", h("bdi", {}, folder)),
    h(
      "ul.files",
      {},
      files.map((name) => entry("file", name)),
    ),
    h(
      "div.drop",
      {},
      h(
        "span",
        {},
        `${files.length ? "Or drop" : "There is no study in this folder yet. Drop"} a study, a D-Stability or GeoStudio file, or a DXF drawing on this page.`,
      ),
      fileButton("Choose a file…", ".toml,.stix,.gsz,.dxf", openUpload),
    ),
    h("h2", {}, "Examples"),
    h(
      "ul.files",
      {},
      Object.entries(examples).map(([name, title]) => entry("example", name, title)),
    ),
  );
}

/** @param {string} file */
function unsaved(file) {
  const discard = () => confirm(`Discard the unsaved changes to ${file}?`) && (forgetDraft(file), update());
  const take = () => {
    const draft = draftOf(file);
    if (draft) resume(draft);
  };
  return h(
    "li",
    {},
    button(file, take, { class: "link" }),
    file !== state.file && button("×", discard, { class: "link", title: "Discard", "aria-label": `Discard ${file}` }),
  );
}

/** @type {(name: string, document: any) => import("../core/dom.js").Part} */
function card(name, document) {
  const drawn = sceneOf(document);
  const view = Object.assign(new Viewport(), { width: 220, height: 110 });
  view.fit(drawn.box, 0.12);
  const picture = drawn.box
    ? [paintedGround(drawn, view, `card-${name}`), paintedLines(drawn, view)]
    : [h("path.blank", { d: "M110,38v34m-17,-17h34" })];
  return h(
    "button.card",
    { type: "button", onclick: () => open({ kind: "template", name }) },
    h("svg", { viewBox: "0 0 220 110", "aria-hidden": true }, picture),
    drawn.box ? document.title : "An empty page",
  );
}
