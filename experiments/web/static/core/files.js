/** Open and save the study, and notice when another program changes its file. */

import { draftOf, draftOfTab, forgetDraft, isEdited, keepDraft } from "./drafts.js";
import { latestText, queue, replaceText, settled } from "./editing.js";
import { follow } from "./live.js";
import { watchRun } from "./runs.js";
import { ask, Lost, post, Refused, upload } from "./server.js";
import { complain, freshStudy, say, state, update } from "./state.js";

/**
 * @import { Draft } from "./drafts.js"
 * @import { Choice } from "./state.js"
 */

const WATCH_MS = 2000;

let isSaving = false;
/** It counts the studies that have been opened, for what must begin afresh with each. */
export let opened = 0;

/** What the tab had open, or else what the command named. */
export async function begin() {
  await showStart(false);
  const draft = draftOfTab();
  if (draft) resume(draft);
  else if (state.start?.first) await open(state.start.first);
  update();
  setInterval(watch, WATCH_MS);
}

export async function showStart(isShown = true) {
  if (isShown) update({ page: "start" });
  await ask("start").then((start) => (state.start = start), complain);
  if (isShown) update();
}

/** @param {Choice} choice */
export function open(choice) {
  return opening((analysis) => post("open", { ...choice, analysis: analysis ?? choice.analysis }));
}

/** @param {File} file */
export function openUpload(file) {
  return opening((analysis) => upload("upload", file, analysis ? { analysis } : {}));
}

/** @param {Draft} draft */
export function resume({ file, saved, stamp, text, pending, done }) {
  opened++;
  update({ ...freshStudy(), file, saved, stamp, text, done: done ?? [], page: "drawing", notice: null });
  for (const change of [{ text }, ...pending]) queue(change);
}

export async function save() {
  if (isSaving) return;
  isSaving = true;
  try {
    await settled();
    const { file, text } = state;
    const { stamp, note } = await post("save", { file, text, stamp: state.stamp });
    if (file !== state.file) return;
    update({ stamp, saved: text, conflict: null, imported: null });
    keepDraft();
    say(`Saved ${file}. ${note}`);
  } catch (error) {
    if (error instanceof Refused && error.reply?.stamp) update({ conflict: error.reply.stamp });
    else complain(`It was not saved. ${error instanceof Error ? error.message : error}`);
  } finally {
    isSaving = false;
  }
}

/**
 * The next save makes this file, and the old one stays as it is.
 * @param {string} name
 */
export function saveAs(name) {
  if (!name.trim()) return update();
  const file = /\.toml$/i.test(name.trim()) ? name.trim() : `${name.trim()}.toml`;
  if (file === state.file) return update();
  if (draftOf(file)) return complain(`There is other unsaved work named ${file}. Choose another name.`);
  forgetDraft(state.file);
  update({ file, stamp: null, conflict: null, history: null });
  queue({});
}

/** Undo brings back what the page had. */
export async function takeTheirs() {
  try {
    const { file, text, stamp } = await post("open", { kind: "file", name: state.file });
    if (file !== state.file) return;
    update({ saved: text, stamp, conflict: null });
    replaceText(text);
    say(`${file} was changed by another program, and is shown as it now is. Undo goes back.`);
  } catch (error) {
    complain(error);
  }
}

export function keepMine() {
  update({ stamp: state.conflict, conflict: null });
  return save();
}

/** The way out when the server is lost. Edits that it never received are not in the text. */
export function download() {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([latestText()], { type: "application/toml" }));
  link.download = state.file.split("/").at(-1) ?? "";
  link.click();
  URL.revokeObjectURL(link.href);
}

/** @param {(analysis?: string) => Promise<any>} request */
async function opening(request, analysis = /** @type {string | undefined} */ (undefined)) {
  update({ isOpening: true });
  try {
    const { text, stamp, note, analyses, number, ...found } = await request(analysis);
    const file = stamp ? found.file : nameWithNoOtherDraft(found.file, text);
    const draft = draftOf(file);
    resume(draft ?? { format: 1, file, saved: text, stamp, text, pending: [] });
    if (analyses.length > 1) state.imported = { analyses, number, choose: (chosen) => opening(request, chosen) };
    if (draft) {
      const act = () => {
        update({ saved: text, stamp, conflict: null, notice: null });
        replaceText(text);
      };
      say("Your unsaved changes to this study are back.", { action: { label: "Discard them", act } });
    } else if (note) say(note);
  } catch (error) {
    complain(error);
  }
  update({ isOpening: false });
}

/**
 * @param {string} file
 * @param {string} text
 */
function nameWithNoOtherDraft(file, text) {
  let name = file;
  for (let number = 2; (draftOf(name)?.saved ?? text) !== text; number++)
    name = file.replace(/\.toml$/, `-${number}.toml`);
  return name;
}

async function watch() {
  const { file, stamp: known } = state;
  if (!file || document.hidden) return;
  let stamp;
  try {
    ({ stamp } = await post("stamp", { file }));
  } catch (error) {
    if (error instanceof Lost) return;
    stamp = known;
  }
  if (state.answers.quick?.isLost) follow();
  if (state.run.state === "lost") watchRun();
  if (isSaving || state.dragged || file !== state.file || known !== state.stamp) return;
  if (stamp === known || stamp === null) {
    if (stamp !== known || state.conflict) update({ stamp, conflict: null });
  } else if (known !== null && !isEdited()) await takeTheirs();
  else if (stamp !== state.conflict) update({ conflict: stamp });
}
