// Requests to the workbench's server.
/** @import { Replies } from "workbench/types.js" */

const token = new URLSearchParams(location.search).get("token") ?? "";

/** @param {string} path */
export const withToken = (path) => `${path}?${new URLSearchParams({ token })}`;

// The server answered, and its message says what was wrong.
class Refusal extends Error {
  /** @param {string} message @param {number} status */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/**
 * Whether the server that made this page gave the error. A later one refuses the page's token.
 * @param {unknown} error
 * @returns {error is Refusal}
 */
export const isFromOurServer = (error) => error instanceof Refusal && error.status !== 403;

/** @param {string} path @param {object} body */
export async function send(path, body = {}) {
  const response = await fetch(withToken(path), { method: "POST", body: JSON.stringify(body) });
  if (!response.ok) throw new Refusal(await response.text(), response.status);
  return response;
}

/**
 * @template {keyof Replies} Path
 * @param {Path} path
 * @param {object} [body]
 * @returns {Promise<Replies[Path]>}
 */
export const ask = async (path, body) => (await send(path, body)).json();
