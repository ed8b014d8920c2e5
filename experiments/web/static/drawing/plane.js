/** Points and lines in the plane. */

/** @import { Point } from "../core/state.js" */

/** @type {(a: Point, b: Point) => number} */
export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
/** @type {(a: Point, b: Point, share: number) => Point} */
export const between = (a, b, share) => [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])];

/**
 * @param {Point[]} points
 * @param {boolean} [isClosed]
 * @returns {[Point, Point][]}
 */
export function edges(points, isClosed = false) {
  return points.slice(0, isClosed ? undefined : -1).map((point, index) => [point, points[(index + 1) % points.length]]);
}

/**
 * The place on an edge that is nearest to a point, as a share of the edge, and how far away it is.
 * @param {Point} point
 * @param {[Point, Point]} edge
 */
export function nearestOn(point, [a, b]) {
  const [run, rise] = [b[0] - a[0], b[1] - a[1]];
  const along = ((point[0] - a[0]) * run + (point[1] - a[1]) * rise) / (run * run + rise * rise || 1);
  const share = Math.min(Math.max(along, 0), 1);
  return { share, away: distance(point, between(a, b, share)) };
}

/**
 * Every y at which the edges cross this x.
 * @param {[Point, Point][]} all
 * @param {number} x
 */
export function crossings(all, x) {
  const crossing = all.filter(([a, b]) => a[0] !== b[0] && (a[0] - x) * (b[0] - x) <= 0);
  return crossing.map(([a, b]) => between(a, b, (x - a[0]) / (b[0] - a[0]))[1]);
}

/** @type {(polygon: Point[], point: Point) => boolean} */
export function contains(polygon, [x, y]) {
  const crossing = edges(polygon, true).filter(([a, b]) => a[0] <= x !== b[0] <= x);
  return crossings(crossing, x).filter((level) => level > y).length % 2 === 1;
}

/** @type {(polygon: Point[]) => number} */
export const area = (polygon) =>
  Math.abs(edges(polygon, true).reduce((sum, [a, b]) => sum + (a[0] - b[0]) * (a[1] + b[1]), 0)) / 2;

/** @type {(line: Point[]) => Point[]} */
export const leftToRight = (line) =>
  line.length > 1 && line[0][0] > line[line.length - 1][0] ? line.toReversed() : line;

/**
 * The level of a line that runs on past its ends.
 * @param {Point[]} line
 * @param {number} x
 */
export function levelOf(line, x) {
  const points = leftToRight(line);
  return crossings(edges(points), x)[0] ?? points[x < points[0][0] ? 0 : points.length - 1][1];
}

/**
 * The line from left to right: cut short, or run on level.
 * @param {Point[]} line
 * @param {number} left
 * @param {number} right
 * @returns {Point[]}
 */
export function spanning(line, left, right) {
  if (!line.length) return [];
  const inside = leftToRight(line).filter(([x]) => x > left && x < right);
  return [[left, levelOf(line, left)], ...inside, [right, levelOf(line, right)]];
}

/** @param {Point[]} points */
export function boundsOf(points) {
  const box = { left: Infinity, bottom: Infinity, right: -Infinity, top: -Infinity };
  for (const [x, y] of points) {
    Object.assign(box, { left: Math.min(box.left, x), right: Math.max(box.right, x) });
    Object.assign(box, { bottom: Math.min(box.bottom, y), top: Math.max(box.top, y) });
  }
  return points.length ? box : null;
}

/**
 * The way round a ring from the place nearest to one point to that nearest to another, whichever is shorter.
 * @param {Point[]} ring
 * @param {Point} from
 * @param {Point} to
 */
export function alongRing(ring, from, to) {
  const sides = edges(ring, true);
  let whole = 0;
  const starts = sides.map(([a, b]) => (whole += distance(a, b)) - distance(a, b));
  const [start, end] = [from, to].map((point) => {
    const found = sides.map((side) => nearestOn(point, side));
    const index = found.reduce((best, each, at) => (each.away < found[best].away ? at : best), 0);
    return {
      point: between(...sides[index], found[index].share),
      along: starts[index] + found[index].share * distance(...sides[index]),
    };
  });
  const way = (end.along - start.along + whole) % whole <= whole / 2 ? 1 : -1;
  const gone = (/** @type {number} */ along) => (way * (along - start.along) + whole) % whole;
  const margin = 1e-6 * whole;
  const passed = ring.map((point, index) => ({ point, far: gone(starts[index]) }));
  const inner = passed
    .filter(({ far }) => far > margin && far < gone(end.along) - margin)
    .sort((a, b) => a.far - b.far);
  return [start.point, ...inner.map((each) => each.point), end.point];
}
