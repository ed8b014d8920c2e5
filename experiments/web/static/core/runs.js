/** Start, follow and cancel a whole run, and fetch the earlier ones. */

import { settled } from "./editing.js";
import { ask, Lost, pause, post } from "./server.js";
import { complain, state, update } from "./state.js";
import { namesIn } from "./study.js";

const POLL_MS = 400;

let isWatching = false;
/** The text that this page last ran. @type {string | null} */
export let ranText = null;

export async function startRun() {
  update({ page: "results" });
  if (state.run.state === "running") return;
  try {
    await settled();
    const { file, text, options } = state;
    const scenario = namesIn("scenarios").includes(state.scenario) ? state.scenario : null;
    update({ run: await post("run", { file, text, scenario, options }), report: "" });
    ranText = text;
    await watchRun();
  } catch (error) {
    complain(error);
  }
}

export function cancelRun() {
  return ask("run", { method: "DELETE" }).then((run) => update({ run }), complain);
}

/** A run goes on when the page is reloaded, and is found again. */
export async function watchRun() {
  if (isWatching) return;
  isWatching = true;
  let wasRunning = false;
  do {
    wasRunning ||= ["running", "lost"].includes(state.run.state);
    try {
      update({ run: await ask("run") });
    } catch (error) {
      if (!(error instanceof Lost)) complain(error);
      update({ run: { ...state.run, state: "lost" } });
    }
  } while (state.run.state === "running" && (await pause(POLL_MS).then(() => true)));
  isWatching = false;
  if (wasRunning && !state.isLost && (state.run.state === "done" || !state.history)) await fetchHistory();
}

export function showResults() {
  update({ page: "results" });
  if (!state.history && state.run.state !== "running") fetchHistory();
}

export async function fetchHistory() {
  const { file } = state;
  const mine = { ...state.history, isLoading: true };
  update({ history: mine });
  const history = await post("history", { file }).catch((error) => ({ failure: error.message }));
  if (state.history === mine) update({ history });
}
