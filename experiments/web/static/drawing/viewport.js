/** Which part of the section is on the screen. */

/**
 * @import { Point } from "../core/state.js"
 * @typedef {{ left: number, bottom: number, right: number, top: number }} Box
 */

// In pixels: room for the axes' numbers and the legend.
const SIDE = 52,
  ABOVE = 64,
  BELOW = 72;
const EMPTY = { left: 0, bottom: -5, right: 50, top: 15 };

export class Viewport {
  width = 800;
  height = 400;
  /** The point at the middle of the screen. @type {Point} */
  center = [0, 0];
  /** Pixels for a unit of x, and how many times more for a unit of y. */
  scale = 10;
  stretch = 1;
  /** Until the user moves it, it is fitted again when the screen changes size. */
  isFitted = true;

  /** @type {(point: Point) => Point} */
  toScreen = ([x, y]) => [
    this.width / 2 + (x - this.center[0]) * this.scale,
    this.height / 2 - (y - this.center[1]) * this.scale * this.stretch,
  ];

  /** @type {(pixel: Point) => Point} */
  toSection = ([x, y]) => [
    this.center[0] + (x - this.width / 2) / this.scale,
    this.center[1] - (y - this.height / 2) / (this.scale * this.stretch),
  ];

  /**
   * @param {Box | null} box
   * @param {number} [room] The share of the usual margins.
   */
  fit(box, room = 1) {
    const { left, bottom, right, top } = box && box.right > box.left ? box : EMPTY;
    const across = Math.max(this.width - 2 * room * SIDE, 40) / (right - left);
    const up = Math.max(this.height - room * (ABOVE + BELOW), 40) / ((top - bottom) * this.stretch || 1e-9);
    this.scale = Math.min(across, up);
    this.center = [(left + right) / 2, (bottom + top) / 2 + (room * (ABOVE - BELOW)) / 2 / (this.scale * this.stretch)];
    this.isFitted = true;
  }

  /** @param {Point} pixels */
  pan([right, down]) {
    this.center = this.toSection([this.width / 2 - right, this.height / 2 - down]);
    this.isFitted = false;
  }

  /**
   * @param {number} factor
   * @param {Point} [about] The pixel that stays where it is.
   */
  zoom(factor, about = [this.width / 2, this.height / 2]) {
    const held = this.toSection(about);
    this.scale = Math.min(Math.max(this.scale * factor, 1e-4), 1e5);
    const [x, y] = this.toScreen(held);
    this.pan([about[0] - x, about[1] - y]);
  }

  /**
   * As the `d` of a path.
   * @param {Point[]} points
   * @param {boolean} [isClosed]
   */
  path(points, isClosed = false) {
    const steps = points.map(
      (point, index) => `${index ? "L" : "M"}${this.toScreen(point).map((each) => each.toFixed(1))}`,
    );
    return steps.join("") + (isClosed && steps.length ? "Z" : "");
  }
}

export const view = new Viewport();
