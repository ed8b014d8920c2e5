/** Every change to the study. The page shows it at once, and the server writes it into the text, one at a time. */

import { keepDraft } from "./drafts.js";
import { applied } from "./keys.js";
import { follow } from "./live.js";
import { Lost, pause, post } from "./server.js";
import { complain, state, update } from "./state.js";

/**
 * @import { Edit } from "./keys.js"
 * @import { Change } from "./state.js"
 */

const MOST_UNDO_STEPS = 300;
// Typing is sent after this pause, and is one step to undo until a longer one.
const TYPING_MS = 200,
  TYPING_STEP_MS = 2000,
  RETRY_MS = 1500;

/** @type {Promise<void> | null} */
let sending = null;
let lastTyped = 0;

/**
 * One step to undo.
 * @param {Edit[]} edits
 */
export function edit(edits) {
  if (!state.isToml) complain("The text has a mistake. Mend it, or undo it, before you make other changes.");
  else if (edits.length) queue({ edits });
}

/**
 * Show and solve these edits, in place of the last that were dragged. Null ends the drag.
 * @param {Edit[] | null} edits
 */
export function drag(edits) {
  state.dragged = edits;
  showPending();
  if (edits || !state.pending.length) follow();
}

/**
 * @param {string} text
 * @param {boolean} [isTyped]
 */
export function replaceText(text, isTyped = false) {
  const last = state.pending.at(-1);
  if (isTyped && last?.isTyped && !last.isSent) state.pending.pop();
  queue({ text, isTyped });
}

export const undo = () => queue({ step: "undo" });
export const redo = () => queue({ step: "redo" });

/** The text with what has just been typed. */
export function latestText() {
  return state.pending.findLast((each) => each.text !== undefined)?.text ?? state.text;
}

/** Resolves once the text holds every change. */
export async function settled() {
  while (sending) {
    if (state.isLost) throw new Lost("The workbench's server does not answer.");
    await Promise.race([sending, pause(RETRY_MS)]);
  }
}

/** @param {Change} change */
export function queue(change) {
  state.pending.push(change);
  if (state.notice?.isError) state.notice = null;
  state.isStale = true;
  showPending();
  keepDraft();
  sending ??= Promise.resolve().then(sendAll);
}

function showPending() {
  const edits = [...state.pending.flatMap((each) => each.edits ?? []), ...(state.dragged ?? [])];
  update({ document: applied(state.read, edits) });
}

async function sendAll() {
  while (state.pending.length) {
    const change = state.pending[0];
    if (change.isTyped && state.pending.length === 1) await pause(TYPING_MS);
    if (change === state.pending[0]) await send(change);
  }
  sending = null;
  follow();
}

/** @param {Change} change */
async function send(change) {
  const stack = change.step && (change.step === "undo" ? state.done : state.undone);
  const text = change.text ?? stack?.at(-1) ?? state.text;
  change.isSent = true;
  let described;
  try {
    described = await post("study", { file: state.file, text, edits: change.edits ?? [] });
  } catch (error) {
    if (error instanceof Lost) return pause(RETRY_MS);
    complain(error);
  }
  // Another study may have been opened meanwhile.
  if (change !== state.pending[0]) return;
  state.pending.shift();
  if (stack?.length) {
    (stack === state.done ? state.undone : state.done).push(state.text);
    stack.pop();
  } else if ((described?.text ?? text) !== state.text) remember(change);
  state.text = described?.text ?? text;
  if (described) take(described);
  showPending();
  keepDraft();
}

/** @param {Change} change */
function remember(change) {
  const isSameStep = change.isTyped && Date.now() - lastTyped < TYPING_STEP_MS && !state.undone.length;
  if (!isSameStep) state.done = [...state.done.slice(1 - MOST_UNDO_STEPS), state.text];
  lastTyped = change.isTyped ? Date.now() : 0;
  state.undone = [];
}

/**
 * What the server could not work out stays as it last was, so that the drawing does not vanish.
 * @param {any} described
 */
function take({ document, fault, warnings, notes, numbers, marginals, surveyed }) {
  Object.assign(state, { fault, warnings, notes, isToml: document !== null });
  state.read = document ?? state.read;
  state.numbers = numbers ?? state.numbers;
  state.marginals = marginals ?? state.marginals;
  state.surveyed = surveyed ?? state.surveyed;
}
