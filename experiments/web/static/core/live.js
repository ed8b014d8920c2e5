/** The answers that follow the study: first the quick solve, and then whatever takes longer. */

import { Lost, pause, post } from "./server.js";
import { state, update } from "./state.js";
import { given, modelKey, namesIn } from "./study.js";

// The slower answers wait this long for the next edit. A solve is called slow after the second.
const SETTLING_MS = 300,
  SLOW_MS = 2500;

let version = 0;
/** What is being solved, while something is. @type {{ what: string } | null} */
let solving = null;

/**
 * Solve the study as it now is.
 * @param {string[]} [kept] Answers that still hold.
 */
export function follow(kept = []) {
  version++;
  const answers = Object.entries(state.answers).filter(([name]) => name === "quick" || kept.includes(name));
  update({ isStale: true, answers: Object.fromEntries(answers) });
  // An edit waits for the solve before it, which may be compiling. Another solver or study does not.
  const what = JSON.stringify([state.file, ...["solver", "method", "surface"].map((key) => given(...modelKey(), key))]);
  if (solving?.what !== what) solveLatest((solving = { what }));
}

/** Fetch what is now wanted of the same solve: another picture, or the bounds. */
export function followUp() {
  if (!solving) fetchTheRest(++version);
}

/** An outside program runs only when the user asks. */
export async function solveOnRequest() {
  update({ isStale: true });
  const mine = ++version;
  const answer = await answerTo("checked");
  if (mine === version) update({ isStale: false, answers: { quick: { ...state.answers.quick, ...answer } } });
}

/** The picture that is shown over the section, if any. */
export function picture() {
  return state.picture || (state.answers.quick?.is_slope === false ? "flow" : "none");
}

/** @param {{ what: string }} mine */
async function solveLatest(mine) {
  let asked;
  do {
    asked = version;
    const timer = setTimeout(() => solving === mine && update({ isSlow: true }), SLOW_MS);
    const isFaulty = state.fault && !state.dragged;
    const quick = isFaulty ? { fault: state.fault } : await answerTo(state.dragged ? "dragged" : "quick");
    clearTimeout(timer);
    if (solving !== mine) return;
    if (quick.overtaken) asked = 0;
    else update({ answers: { ...state.answers, quick }, isSlow: false });
    if (state.dragged && quick.numbers) state.numbers = quick.numbers;
  } while (asked !== version);
  solving = null;
  update({ isStale: state.pending.length > 0 && !state.dragged });
  if (!state.dragged && !state.pending.length) fetchTheRest(asked);
}

/** @param {number} mine */
async function fetchTheRest(mine) {
  const due = state.answers.quick?.follow_ups;
  if (!due) return;
  const isSection = "is_slope" in state.answers.quick;
  const isCurrent = () => mine === version && !state.pending.length;
  const fetched = async (/** @type {string} */ name) => {
    while (isCurrent() && !state.answers[name]) {
      const answer = await answerTo(name);
      if (isCurrent() && !answer.overtaken) update({ answers: { ...state.answers, [name]: answer } });
      else await pause(SETTLING_MS);
    }
  };
  if (isSection && picture() !== "none") await fetched(picture());
  await pause(SETTLING_MS);
  const bounds = state.wantsBounds && state.answers.quick?.is_slope ? ["bounds"] : [];
  for (const name of [...due, ...bounds]) await fetched(name);
}

/** @param {string} name */
async function answerTo(name) {
  const edits = [...state.pending.flatMap((each) => each.edits ?? []), ...(state.dragged ?? [])];
  const scenario = namesIn("scenarios").includes(state.scenario) ? state.scenario : null;
  const time = name === "trace" ? null : state.time;
  try {
    return await post(`solve/${name}`, {
      file: state.file,
      text: state.text,
      edits,
      scenario,
      mode: modelKey()[1],
      time,
    });
  } catch (error) {
    return { failure: error instanceof Error ? error.message : String(error), isLost: error instanceof Lost };
  }
}
