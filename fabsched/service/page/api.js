// Calls to the service, and signing in when it wants the token.
import { placeInWords } from "./wording.js";

const API = "api/v1";
const NO_ANSWER = "The service does not answer. Check the network, and that the service is running.";

/** @param {string} id */
export const reportAddress = (id) => `${API}/runs/${id}/report`;

/** @param {string} name */
export const mappingPath = (name) => `mappings/${encodeURIComponent(name)}`;

function signIn() {
  const dialog = byId("login");
  if (!dialog.open) dialog.showModal();
  dialog.querySelector("form").onsubmit = async (/** @type {Event} */ event) => {
    event.preventDefault();
    const headers = { Authorization: `Bearer ${byId("token").value.trim().replace(/[^!-~]/g, "?")}` };
    const response = await fetch(`${API}/session`, { method: "POST", headers }).catch(() => null);
    const fault = response?.status === 401 ? "That is not the token. Copy it again, whole." : NO_ANSWER;
    byId("login-error").textContent = response?.ok ? "" : fault;
    if (response?.ok) dialog.close();
  };
  return new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
}

/** @param {Response} response */
async function errorOf(response) {
  /** @type {{errors?: Finding[], detail?: string}} */
  const { errors = [], detail } = await response.json().catch(() => ({}));
  const faults = errors.map(({ location = {}, text }) => [placeInWords(location), text].filter(Boolean).join(": "));
  const unexplained = `The service answered with status ${response.status}. Try again, or tell who runs it.`;
  return Object.assign(new Error(faults.join("\n") || detail || unexplained), { status: response.status });
}

/**
 * Returns the answer's body. An error has a `status` if the service has answered.
 * @param {string} path
 * @param {RequestInit} options
 * @returns {Promise<Blob>}
 */
export async function fetchBody(path, options = {}) {
  const lost = () => Promise.reject(new Error(NO_ANSWER));
  const response = await fetch(`${API}/${path}`, options).catch(lost);
  if (response.status === 401) return signIn().then(() => fetchBody(path, options));
  if (!response.ok) throw await errorOf(response);
  return response.blob().catch(lost);
}

/**
 * Returns the answer's JSON.
 * @param {string} path
 * @param {RequestInit} options
 */
export async function call(path, options = {}) {
  const text = await (await fetchBody(path, options)).text();
  return text ? JSON.parse(text) : null;
}

/**
 * @param {Blob} content
 * @param {string} name
 */
export function saveAs(content, name) {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  URL.revokeObjectURL(href);
}
