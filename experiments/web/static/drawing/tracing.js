/** A picture under the drawing, to trace over. It is no part of the study, and lasts as long as the tab. */

import { button, focusOn, h, typed } from "../core/dom.js";
import { numberOrFormula, shown } from "../core/numbers.js";
import { complain, say, state, update } from "../core/state.js";
import { view } from "./viewport.js";

/**
 * @import { Point } from "../core/state.js"
 * @import { Box } from "./viewport.js"
 */

/** @typedef {{ file: string, source: string, box: Box, opacity: number }} Picture */

/** @type {Picture | null} */
let picture = null;
/** Two places on the picture, each with the coordinates that the user gives it. @type {{ at: Point, given: string[] }[]} */
let marks = [];

const STORED = `${location.pathname} picture`;
try {
  picture = JSON.parse(sessionStorage.getItem(STORED) ?? "null");
} catch {
  // There is then none.
}

export const hasPicture = () => picture?.file === state.file;

/** @param {File} file */
export async function loadPicture(file) {
  const image = new Image();
  try {
    image.src = await new Promise((resolve, reject) => {
      const reader = Object.assign(new FileReader(), { onload: () => resolve(String(reader.result)), onerror: reject });
      reader.readAsDataURL(file);
    });
    await image.decode();
  } catch {
    return complain(`${file.name} is not a picture that the browser can show. Use PNG, JPEG or SVG.`);
  }
  const shrink = Math.min((0.9 * view.width) / image.width, Math.max(view.height - 100, 50) / image.height);
  const [[left, bottom], [right, top]] = [-0.5, 0.5].map((side) =>
    view.toSection([view.width / 2 + side * shrink * image.width, view.height / 2 - side * shrink * image.height]),
  );
  keep({ file: state.file, source: image.src, box: { left, bottom, right, top }, opacity: 0.6 });
  marks = [];
  update({ tool: "picture", sketch: [], selected: "" });
}

/** @param {Point} at */
export function markPicture(at) {
  marks = [...marks.slice(0, marks.length % 2), { at, given: ["", ""] }];
  update();
  focusOn(`[aria-label="x of ${"AB"[marks.length - 1]}"]`);
}

/** @param {Picture | null} kept */
function keep(kept) {
  picture = kept;
  update();
  try {
    sessionStorage.setItem(STORED, JSON.stringify(kept));
  } catch {
    sessionStorage.removeItem(STORED);
    say("The picture is too large to outlast a reload. The study itself is kept.");
  }
}

/** Each axis gets its own scale, as drawings are often stretched, unless the marks lie nearly along the other. */
function placePicture() {
  const [a, b] = marks.map((mark) => mark.given.map(numberOrFormula).map((each) => (each === "" ? NaN : Number(each))));
  if (!picture || ![...a, ...b].every(Number.isFinite)) return complain("Give x and y of both points, as numbers.");
  const apart = [0, 1].map((axis) => marks[1].at[axis] - marks[0].at[axis]);
  const pixels = [Math.abs(apart[0]), Math.abs(apart[1]) * view.stretch];
  const own = [0, 1].map((axis) => (pixels[axis] > 0.05 * pixels[1 - axis] ? (b[axis] - a[axis]) / apart[axis] : null));
  const scales = [own[0] ?? (own[1] ?? NaN) / view.stretch, own[1] ?? (own[0] ?? NaN) * view.stretch];
  if (!scales.every((each) => each > 0))
    return complain("Those coordinates would fold the picture over. x runs right, and y up.");
  /** @type {(value: number, axis: number) => number} */
  const moved = (value, axis) => a[axis] + (value - marks[0].at[axis]) * scales[axis];
  const { left, bottom, right, top } = picture.box;
  const box = { left: moved(left, 0), right: moved(right, 0), bottom: moved(bottom, 1), top: moved(top, 1) };
  keep({ ...picture, box });
  view.fit(box);
  view.isFitted = false;
  marks = [];
  update({ tool: "select" });
  say(`The picture is ${shown(box.right - box.left)} wide. Trace it with the tools above.`);
}

export function paintedPicture() {
  if (!picture || !hasPicture()) return h("g");
  const [[x, y], [right, bottom]] = [
    view.toScreen([picture.box.left, picture.box.top]),
    view.toScreen([picture.box.right, picture.box.bottom]),
  ];
  const image = {
    href: picture.source,
    x,
    y,
    width: right - x,
    height: bottom - y,
    opacity: picture.opacity,
    preserveAspectRatio: "none",
  };
  const pins = (state.tool === "picture" ? marks : []).map(({ at }, index) => {
    const [across, down] = view.toScreen(at);
    return h(
      "g.mark",
      {},
      h("path", { d: `M${across - 9},${down}h18m-9,-9v18` }),
      h("text", { x: across + 7, y: down - 7 }, "AB"[index]),
    );
  });
  return h("g", {}, h("image.traced", image), pins);
}

export function pictureControls() {
  const fields = marks.map((mark, index) =>
    h(
      "span.pair",
      {},
      `${"AB"[index]} is at`,
      [0, 1].map((axis) => {
        const oninput = (/** @type {Event} */ event) => (mark.given[axis] = typed(event));
        const onkeydown = (/** @type {KeyboardEvent} */ event) =>
          event.key === "Enter" && marks.length === 2 ? placePicture() : undefined;
        return h("input", {
          "aria-label": `${"xy"[axis]} of ${"AB"[index]}`,
          placeholder: "xy"[axis],
          value: mark.given[axis],
          oninput,
          onkeydown,
        });
      }),
    ),
  );
  const oninput = (/** @type {Event} */ event) => keep(picture && { ...picture, opacity: Number(typed(event)) });
  return [
    h(
      "span.says",
      {},
      ["Click a point of the picture whose coordinates you know.", "Click a second, far from it.", ""][marks.length],
    ),
    h("span.pair", {}, fields),
    marks.length === 2 && button("Place the picture", placePicture, { class: "primary" }),
    h("input", {
      type: "range",
      min: 0.1,
      max: 1,
      step: 0.05,
      value: picture?.opacity,
      "aria-label": "Strength of the picture",
      oninput,
    }),
    button("Remove it", () => (keep(null), update({ tool: "select" }))),
  ];
}
