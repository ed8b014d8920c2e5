/** All that the page holds. The study's text is the only part of it that is ever saved. */

/**
 * @import { Edit } from "./keys.js"
 * @typedef {[number, number]} Point
 * @typedef {{ place: string, cause: string, line: number | null }} Fault
 * @typedef {{ mean: number, std: number, low: number, high: number, x: number[], density: number[] }} Marginal
 * @typedef {{ edits?: Edit[], text?: string, step?: "undo" | "redo", isTyped?: boolean, isSent?: boolean }} Change
 * @typedef {{ label: string, act: () => unknown }} Action
 * @typedef {{ kind: "file" | "example" | "template", name: string, analysis?: string | null }} Choice
 * @typedef {{ folder: string, first: Choice | null, schema: any, files: string[],
 *   templates: Record<string, any>, examples: Record<string, string> }} Start
 */

/** What begins afresh with each study. */
export function freshStudy() {
  return {
    /** Where it is saved, within the folder. It is empty until a study is open. */
    file: "",
    /** The text as it was opened or last saved, and the stamp of that file, which is null if there is none. */
    saved: "",
    stamp: /** @type {string | null} */ (null),
    /** The stamp of a file that another program has changed. */
    conflict: /** @type {string | null} */ (null),
    text: "",
    /** Changes that the server has not yet written into the text, and the edits of a drag that has not ended. */
    pending: /** @type {Change[]} */ ([]),
    dragged: /** @type {Edit[] | null} */ (null),
    done: /** @type {string[]} */ ([]),
    undone: /** @type {string[]} */ ([]),
    /** `read` is the last text that was TOML, as plain data. `document` has the pending edits in it too. */
    read: /** @type {any} */ ({}),
    document: /** @type {any} */ ({}),
    isToml: true,
    numbers: /** @type {Record<string, number>} */ ({}),
    marginals: /** @type {Record<string, Marginal>} */ ({}),
    surveyed: /** @type {Record<string, Point[]>} */ ({}),
    fault: /** @type {Fault | null} */ (null),
    warnings: /** @type {string[]} */ ([]),
    notes: /** @type {string[]} */ ([]),
    imported: /** @type {{ analyses: string[], number: number, choose: (number: string) => unknown } | null} */ (null),

    scenario: "",
    mode: "",
    time: /** @type {number | null} */ (null),
    /** The server's answers, by name. They are of an earlier text while `isStale`. */
    answers: /** @type {Record<string, any>} */ ({}),
    isStale: false,
    isSlow: false,
    picture: "",
    wantsBounds: false,

    tab: "section",
    tool: "select",
    sketch: /** @type {Point[]} */ ([]),
    selected: "",
    vertex: /** @type {number | null} */ (null),
    soil: "",
    /** The place of the field whose distribution is shown. */
    unfolded: "",
    /** The places of empty fields that the user has asked for. */
    added: /** @type {string[]} */ ([]),
    fit: /** @type {any} */ (null),

    history: /** @type {any} */ (null),
    report: "",
  };
}

export const state = {
  ...freshStudy(),
  start: /** @type {Start | null} */ (null),
  page: "start",
  isLost: false,
  isOpening: false,
  snaps: true,
  notice: /** @type {{ text: string, isError: boolean, action?: Action } | null} */ (null),
  run: /** @type {any} */ ({ state: "none" }),
  options: /** @type {Record<string, any>} */ ({}),
};

let draw = () => {};
let isDue = false;

/** @param {() => void} page */
export function drawWith(page) {
  draw = page;
}

/**
 * Change the state, and draw the page again once for all the changes of this moment.
 * @param {Partial<typeof state>} [changes]
 */
export function update(changes) {
  Object.assign(state, changes);
  if (isDue) return;
  isDue = true;
  queueMicrotask(() => {
    isDue = false;
    draw();
  });
}

const NOTICE_MS = 9000;

/**
 * @param {string} text
 * @param {{ isError?: boolean, action?: Action }} [how] An error stays until it is closed, or the study changes.
 */
export function say(text, { isError = false, action } = {}) {
  const notice = { text, isError, action };
  update({ notice });
  if (!isError && !action) setTimeout(() => state.notice === notice && update({ notice: null }), NOTICE_MS);
}

/** @param {unknown} error */
export function complain(error) {
  const text = error instanceof Error ? error.message : String(error);
  say(text, { isError: true });
}
