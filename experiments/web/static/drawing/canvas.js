/** The drawing, with its tools above it and its legend in it. */

import { button, fileButton, focusOn, h, select, typed } from "../core/dom.js";
import { opened } from "../core/files.js";
import { picture } from "../core/live.js";
import { shown } from "../core/numbers.js";
import { state, update } from "../core/state.js";
import { fault, isEmpty } from "../core/study.js";
import { fit, pointsIn } from "./commands.js";
import { onkeydown } from "./keyboard.js";
import { grid, handles, highlight, mistake, overlay, sketch, slipSurface } from "./marks.js";
import { paintedGround, paintedLines, soilColour } from "./painting.js";
import { cursor, handlers } from "./pointer.js";
import { scene, selectedShape } from "./shapes.js";
import { addPoints, chooseTool, finish, TOOLS } from "./tools.js";
import { hasPicture, loadPicture, paintedPicture, pictureControls } from "./tracing.js";
import { view } from "./viewport.js";

const MOST_NAMED_SOILS = 16;
// A section that is longer than this many heights starts stretched upward, or nothing would show.
const LONGEST_TRUE_SCALE = 12;
const STRETCHES = [1, 2, 3, 5, 10];

/** The study that the view was last fitted to, and whether it had a section then. */
let fitted = "";

const sizes = new ResizeObserver(([{ contentRect }]) => {
  if (!contentRect.width) return;
  Object.assign(view, { width: contentRect.width, height: contentRect.height });
  if (view.isFitted) view.fit(scene().box);
  update();
});

export function drawing() {
  fitOnce();
  const { lines, numbers } = grid();
  const isFaint = state.answers[picture()]?.svg && !state.isStale;
  const classes = [
    state.tool !== "select" ? "placing" : cursor.over?.isOnLine && "grabbing",
    (isFaint || hasPicture()) && "faint",
  ];
  const label = "The section. Press N for the next point, and the arrow keys to move it.";
  return h(
    "section.drawing",
    { "aria-label": "Drawing" },
    toolbar(),
    h(
      "div.sheet",
      {},
      h("div.measure", { mount: (/** @type {Element} */ element) => (sizes.disconnect(), sizes.observe(element)) }),
      h(
        "svg.canvas",
        {
          tabindex: 0,
          role: "application",
          "aria-label": label,
          class: classes.filter(Boolean).join(" "),
          onkeydown,
          ...handlers,
        },
        lines,
        paintedGround(scene(), view, "body", fault() ? null : state.answers.quick?.water),
        paintedPicture(),
        overlay(),
        highlight(),
        paintedLines(scene(), view),
        slipSurface(),
        handles(),
        mistake(),
        sketch(),
        numbers,
      ),
      state.tool === "select" ? legend() : prompt(),
      state.tool === "select" && isEmpty() && !state.pending.length && !hasPicture() && invitation(),
      h(
        "div.corner",
        {},
        h("span.readout", {}, cursor.at ? cursor.at.point.map((each) => shown(each, 7)).join(", ") : ""),
        button("+", () => (view.zoom(1.4), update()), { "aria-label": "Zoom in" }),
        button("−", () => (view.zoom(1 / 1.4), update()), { "aria-label": "Zoom out" }),
        button("Fit", fit),
        select(
          STRETCHES.map((each) => [String(each), `y × ${each}`]),
          String(view.stretch),
          stretch,
          { "aria-label": "Vertical stretch" },
        ),
      ),
      h("p.unseen", { "aria-live": "polite" }, state.dragged ? "" : selection()),
    ),
  );
}

/** Once for each study, and again when its first ground is drawn. */
function fitOnce() {
  const { box } = scene();
  const now = `${opened} ${box ? "drawn" : "empty"}`;
  if (now === fitted || state.pending.some((each) => !each.edits)) return;
  if (!fitted.startsWith(`${opened} `)) {
    const slender = box ? (box.right - box.left) / (box.top - box.bottom) / LONGEST_TRUE_SCALE : 1;
    view.stretch = STRETCHES.find((each) => each >= slender) ?? 1;
    view.fit(box);
  } else if (box && !hasPicture()) view.fit(box);
  fitted = now;
}

/** @param {string} times */
function stretch(times) {
  view.stretch = Number(times);
  fit();
}

/** From the keyboard, the next thing is to type a point. @type {(tool: string) => (event: MouseEvent) => void} */
const taking = (tool) => (event) => {
  chooseTool(tool);
  focusOn(event.detail || tool === "select" ? ".canvas" : ".prompt input");
};

function toolbar() {
  const tools = Object.entries(TOOLS).filter(([, tool]) => tool.applies());
  /** @type {(name: string, label: string, title: string) => import("../core/dom.js").Part} */
  const tool = (name, label, title) =>
    button(label, taking(name), { key: name, "aria-pressed": state.tool === name, title });
  const onchange = () => update({ snaps: !state.snaps });
  return h(
    "div.toolbar",
    { role: "group", "aria-label": "Drawing tools" },
    h(
      "div.tools",
      {},
      tool("select", "Select", "Click to select, and drag to move."),
      tools.map(([name, each]) => tool(name, each.label, each.hint())),
    ),
    hasPicture()
      ? tool("picture", "Picture", "Place the picture, or remove it.")
      : fileButton("Trace…", "image/*", loadPicture),
    h(
      "label.check",
      { title: "To vertices, edges and round numbers" },
      h("input", { type: "checkbox", checked: state.snaps, onchange }),
      "Snap",
    ),
  );
}

function prompt() {
  if (state.tool === "picture") return h("div.prompt", { key: "picture" }, pictureControls());
  const tool = TOOLS[state.tool];
  const onkeydown = async (/** @type {KeyboardEvent} */ event) => {
    const input = /** @type {HTMLInputElement} */ (event.target);
    if (event.key === "Escape") chooseTool("select");
    else if (event.key === "Enter" && !typed(event).trim()) await finish();
    else if (event.key === "Enter") {
      const text = input.value;
      input.value = "";
      const points = await pointsIn(text);
      if (points.length) await addPoints(points);
      else input.value ||= text;
    }
    if (state.tool === "select") focusOn(".canvas");
  };
  return h(
    "div.prompt",
    { key: "points" },
    h("span.says", {}, tool.hint()),
    h("input", { "aria-label": "Next point, as x, y", placeholder: "or type x, y; or paste", onkeydown }),
    button("Finish", () => finish().then(() => focusOn(".canvas")), {
      class: "primary",
      disabled: state.sketch.length < tool.least,
      title: "Enter, or a double click",
    }),
    button("Cancel", taking("select"), { title: "Esc" }),
  );
}

function invitation() {
  return h(
    "div.invitation",
    {},
    h("p", {}, "Begin with the ground's surface. Click its points, type them, or paste x and y from a spreadsheet."),
    button("Draw the ground", taking("ground"), { class: "primary" }),
  );
}

function legend() {
  const { shapes, document } = scene();
  const found = state.isStale ? null : state.answers[picture()];
  const soils = [...new Set(shapes.map((each) => each.material).filter(Boolean))].slice(0, MOST_NAMED_SOILS);
  /** @type {(entry: string[], kind: string) => import("../core/dom.js").Part} */
  const entry = ([label, colour], kind) =>
    h("li", {}, h("span", { class: kind, style: `background: ${colour}` }), h("bdi", {}, label));
  const isComing =
    picture() !== "none" && !found && state.answers.quick?.follow_ups && "is_slope" in state.answers.quick;
  return h(
    "div.legend",
    {},
    h(
      "ul",
      {},
      found?.svg
        ? found.legend.map((/** @type {string[]} */ each) => entry(each, "stroke"))
        : soils.map((soil) => entry([soil, soilColour(document, soil)], "swatch")),
    ),
    found?.scale?.length > 0 &&
      h(
        "ul.scale",
        {},
        h("li", {}, `${found.scale_title}, up to`),
        found.scale.map((/** @type {string[]} */ each) => entry(each, "band")),
      ),
    h("p", {}, isComing ? "Drawing…" : (found?.nothing ?? found?.failure ?? "")),
  );
}

/** For a screen reader. */
function selection() {
  const shape = selectedShape();
  const point = state.vertex === null ? null : shape?.vertices[state.vertex]?.point;
  return shape
    ? `${shape.label}${point ? `, point ${(state.vertex ?? 0) + 1} at ${point.map((each) => shown(each, 6)).join(", ")}` : ""}`
    : "";
}
