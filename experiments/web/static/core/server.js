/** Requests to the workbench's server. Every address is relative, so it carries the token. */

import { state, update } from "./state.js";

/** The server is not there, or is another one, with another token. */
export class Lost extends Error {}

/** The server understood, and says why not. */
export class Refused extends Error {
  /** @type {any} */
  reply;
}

/**
 * @param {string} path
 * @param {RequestInit} [request]
 * @returns {Promise<any>}
 */
export async function ask(path, request) {
  let response, text;
  try {
    response = await fetch(`api/${path}`, request);
    text = await response.text();
  } catch {
    response = undefined;
  }
  const isLost = !response || response.status === 403;
  if (isLost !== state.isLost) update({ isLost });
  if (!response || isLost) throw new Lost("The workbench's server does not answer.");
  const reply = response.headers.get("content-type") === "application/json" ? JSON.parse(text ?? "") : null;
  if (response.ok) return reply;
  const unforeseen = "The server met an error, which it has printed in its terminal.";
  throw Object.assign(new Refused(reply?.message ?? (response.status < 500 ? text : unforeseen)), { reply });
}

/**
 * @param {string} path
 * @param {unknown} body
 */
export function post(path, body) {
  return ask(path, { method: "POST", body: JSON.stringify(body) });
}

/**
 * @param {string} path
 * @param {File} file
 * @param {Record<string, string>} [more]
 */
export function upload(path, file, more) {
  if (file.size > 50e6) throw new Refused(`${file.name}: it is larger than the limit of 50 MB`);
  return ask(`${path}?${new URLSearchParams({ name: file.name, ...more })}`, { method: "POST", body: file });
}

/** @param {number} milliseconds */
export function pause(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
