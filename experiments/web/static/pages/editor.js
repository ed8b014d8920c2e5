/** The page where the study is drawn and described. */

import { button, focusOn, h } from "../core/dom.js";
import { state, update } from "../core/state.js";
import { hasSection } from "../core/study.js";
import { drawing } from "../drawing/canvas.js";
import { analysisPanel } from "../panels/analysis.js";
import { sectionPanel } from "../panels/section.js";
import { soilsPanel } from "../panels/soils.js";
import { textPanel } from "../panels/text.js";
import { variablesPanel } from "../panels/variables.js";
import { answerBar, timeSlider } from "./answer.js";
import { remarks } from "./remarks.js";

/** @type {Record<string, [string, () => import("../core/dom.js").Part]>} */
const PANELS = {
  section: ["Section", sectionPanel],
  soils: ["Soils", soilsPanel],
  variables: ["Variables", variablesPanel],
  analysis: ["Analysis", analysisPanel],
  text: ["Text", textPanel],
};

export function editorPage() {
  const isDrawn = hasSection() || !Object.keys(state.document).length;
  const tabs = Object.keys(PANELS).slice(isDrawn ? 0 : 2);
  const tab = tabs.includes(state.tab) ? state.tab : tabs[0];
  const onkeydown = (/** @type {KeyboardEvent} */ event) => {
    const way = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!way) return;
    update({ tab: tabs.at((tabs.indexOf(tab) + way) % tabs.length) });
    focusOn("[role=tab][aria-selected=true]");
  };
  const tabButton = (/** @type {string} */ name) =>
    button(PANELS[name][0], () => update({ tab: name }), {
      role: "tab",
      "aria-selected": name === tab,
      tabindex: name === tab ? 0 : -1,
    });
  return h(
    "main.editor",
    { key: "editor", class: [tab === "text" && "writing", !isDrawn && "undrawn"].filter(Boolean).join(" ") },
    h("div.stage", {}, answerBar(), isDrawn && drawing(), timeSlider(), remarks()),
    h(
      "aside",
      {},
      h("div.tabs", { role: "tablist", onkeydown }, tabs.map(tabButton)),
      h("div.panel", { key: tab, role: "tabpanel", "aria-label": PANELS[tab][0] }, PANELS[tab][1]()),
    ),
  );
}
