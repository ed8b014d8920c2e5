/** Unsaved work, kept in the browser: by tab for a reload, and by file for a later visit. */

import { complain, state } from "./state.js";

/**
 * @import { Change } from "./state.js"
 * @typedef {{ format: number, file: string, saved: string, stamp: string | null, text: string, pending: Change[],
 *   done?: string[] }} Draft
 */

const FORMAT = 1;
// A browser keeps about five million letters for a site.
const MOST_UNDO_LETTERS = 500_000;

const prefix = () => `geobeta ${JSON.stringify(state.start?.folder)} `;
let hasComplained = false;

export function isEdited() {
  return (
    state.text !== state.saved || state.pending.some((each) => each.edits || (each.text ?? state.text) !== state.text)
  );
}

export function keepDraft() {
  const { file, saved, stamp, text } = state;
  const pending = state.pending.filter((each) => !each.step).map(({ edits, text }) => ({ edits, text }));
  const draft = { format: FORMAT, file, saved, stamp, text, pending };
  const done = state.done.slice(
    state.done.length - Math.min(state.done.length, Math.floor(MOST_UNDO_LETTERS / (text.length + 1))),
  );
  try {
    if (isEdited()) localStorage.setItem(prefix() + file, JSON.stringify(draft));
    else forgetDraft(file);
    sessionStorage.setItem(location.pathname, JSON.stringify({ ...draft, done }));
  } catch {
    if (!hasComplained) complain("The browser has no room for unsaved work, so save before you reload.");
    hasComplained = true;
  }
}

/** @param {string} file */
export function forgetDraft(file) {
  localStorage.removeItem(prefix() + file);
}

/** @type {(file: string) => Draft | null} */
export const draftOf = (file) => read(() => localStorage.getItem(prefix() + file));
/** What this tab had open before it was reloaded. */
export const draftOfTab = () => read(() => sessionStorage.getItem(location.pathname));

export function draftedFiles() {
  try {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(prefix()));
    return keys.map((key) => key.slice(prefix().length)).sort();
  } catch {
    return [];
  }
}

/**
 * @param {() => string | null} stored
 * @returns {Draft | null}
 */
function read(stored) {
  try {
    const draft = JSON.parse(stored() ?? "null");
    return draft?.format === FORMAT ? draft : null;
  } catch {
    return null;
  }
}
