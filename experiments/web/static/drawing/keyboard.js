/** Keys, while the drawing has the focus. */

import { focusOn } from "../core/dom.js";
import { state, update } from "../core/state.js";
import { addVertex, choose, deleteShape, deleteVertex, fit, nudge, step } from "./commands.js";
import { gridSteps } from "./picking.js";
import { abandonDrag } from "./pointer.js";
import { takesVertices } from "./reshaping.js";
import { selectedShape } from "./shapes.js";
import { finish } from "./tools.js";
import { view } from "./viewport.js";

/** @type {Record<string, [number, number]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const PAN_PIXELS = 40,
  ZOOM = 1.3;

/** @type {[string, string][]} */
export const KEYS = [
  ["N, P", "the next or the previous point"],
  ["Arrows", "move the point, or pan; with Shift, ten times as far"],
  ["Enter", "type the point's coordinates"],
  ["A, Delete", "add a point, or delete one"],
  ["+, −, 0", "zoom in, zoom out, fit"],
  ["Alt + drag", "part a point from those that share it"],
  ["Ctrl + Z, Y, S", "undo, redo, save"],
];

/** @type {Record<string, () => unknown>} */
const COMMANDS = {
  "+": () => view.zoom(ZOOM),
  "=": () => view.zoom(ZOOM),
  "-": () => view.zoom(1 / ZOOM),
  0: fit,
  n: () => step(1),
  p: () => step(-1),
  a() {
    const shape = selectedShape();
    if (shape && takesVertices(shape)) addVertex();
  },
  escape: () => abandonDrag() || choose(undefined),
  delete: erase,
  backspace: erase,
  enter() {
    if (state.tool !== "select") return finish();
    update({ tab: "section" });
    focusOn(".points .chosen input");
  },
};

/** @param {KeyboardEvent} event */
export function onkeydown(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const [arrow, command] = [ARROWS[event.key], COMMANDS[event.key.toLowerCase()]];
  if (!arrow && !command) return;
  event.preventDefault();
  if (state.dragged && event.key !== "Escape") return;
  const [across, up] = gridSteps().map((each) => each * (event.shiftKey ? 10 : 1));
  if (command) command();
  else if (!nudge([arrow[0] * across, arrow[1] * up])) view.pan([-arrow[0] * PAN_PIXELS, arrow[1] * PAN_PIXELS]);
  update();
}

function erase() {
  if (state.tool !== "select") update({ sketch: state.sketch.slice(0, -1) });
  else if (state.vertex === null) deleteShape();
  else deleteVertex();
}
