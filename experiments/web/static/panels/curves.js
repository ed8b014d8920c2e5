/** Small charts: a variable's density, and an output through time. */

import { h } from "../core/dom.js";
import { shown } from "../core/numbers.js";

/** @import { Marginal } from "../core/state.js" */

const WIDTH = 200,
  HEIGHT = 50;

/**
 * With a tick for each test, if there are any.
 * @param {Marginal | undefined} marginal
 * @param {number[]} [tests]
 */
export function densityCurve(marginal, tests = []) {
  if (!marginal) return h("span.density");
  const { x, density, mean } = marginal;
  const [low, high] = [...tests, ...x].reduce(
    ([a, b], each) => [Math.min(a, each), Math.max(b, each)],
    [Infinity, -Infinity],
  );
  const across = (/** @type {number} */ value) => (2 + ((WIDTH - 4) * (value - low)) / (high - low || 1)).toFixed(1);
  // A density may have no bound at one end.
  const peak = Math.max(...density.slice(3, -3));
  const line = x
    .map((each, index) => `L${across(each)},${(HEIGHT - (HEIGHT - 3) * Math.min(density[index] / peak, 1)).toFixed(1)}`)
    .join("");
  const label = `Its density: ${spread(marginal)}`;
  return h(
    "svg.density",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", role: "img", "aria-label": label },
    h("path.area", { d: `M${across(x[0])},${HEIGHT}${line}V${HEIGHT}` }),
    h("path.mean", { d: `M${across(mean)},0V${HEIGHT}` }),
    h("path.tests", {
      d: tests
        .slice(0, 2000)
        .map((each) => `M${across(each)},${HEIGHT}v-12`)
        .join(""),
    }),
  );
}

/** @param {Marginal} marginal */
export function spread({ low, high }) {
  const digits = Math.min(Math.max(Math.ceil(Math.log10(Math.abs(high) / (high - low || 1))) + 2, 3), 8) || 3;
  return `90% lies from ${shown(low, digits)} to ${shown(high, digits)}`;
}

/**
 * @param {{ times: number[], outputs: number[] }} trace
 * @param {number} end
 */
export function timeCurve({ times, outputs }, end) {
  const [low, high] = [Math.min(...outputs), Math.max(...outputs)];
  const steps = times.map(
    (time, index) =>
      `${index ? "L" : "M"}${(WIDTH * time) / end},${HEIGHT - 3 - ((HEIGHT - 6) * (outputs[index] - low)) / (high - low || 1)}`,
  );
  const label = `Through time it runs from ${shown(low)} to ${shown(high)}`;
  return h(
    "svg.trace",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", role: "img", "aria-label": label },
    h("path", { d: steps.join("") }),
  );
}
