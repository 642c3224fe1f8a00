// What the page knows of the server. A view asks for what it needs each time that it is drawn.
// Each thing is kept under a name of its own, so one run's data can never be shown for another.
import { call } from "./api.js";
import { redraw } from "./screen.js";

// A stream of events would hold one of the six connections that a browser opens for all its tabs.
const FOLLOWING_MILLISECONDS = 400;
const CHART_MILLISECONDS = 1000;
const IDLE_MILLISECONDS = 2000;
const HIDDEN_MILLISECONDS = 5000;
const WORTH_RETRYING = [408, 409, 429];

/**
 * @template Value
 * @typedef {object} Source
 * @property {(known: Value | null) => Promise<Value>} load
 * @property {string} [version] When it changes, the value is loaded again. The old one stays until then.
 * @property {number} [delay] Before a new version is loaded, in case that the user is still typing.
 * @property {(value: Value) => number} [refresh] After how long it is loaded again. With 0, never.
 */

/** @type {Map<string, Loaded<any> & {source: Source<any>, timer: number}>} */
const entries = new Map();
const used = new Set();

/**
 * @param {Loaded<any>} loaded
 * @param {Source<any>} source
 */
function pauseAfter({ value, error }, source) {
  if (!error) return source.refresh?.(value) ?? 0;
  const mayPass = !error.status || error.status >= 500 || WORTH_RETRYING.includes(error.status);
  return mayPass ? IDLE_MILLISECONDS : 0;
}

/** @param {string} name */
async function update(name) {
  const entry = entries.get(name);
  if (!entry) return;
  const { source } = entry;
  const outcome = await source.load(entry.value).then((value) => ({ value, error: null }), (error) => ({ error }));
  if (entries.get(name)?.source !== source) return;
  Object.assign(entry, outcome, { isCurrent: true });
  const pause = pauseAfter(entry, source);
  if (pause) entry.timer = setTimeout(update, document.hidden ? HIDDEN_MILLISECONDS : pause, name);
  redraw();
}

/**
 * @template Value
 * @param {string} name
 * @param {Source<Value>} source
 * @returns {Loaded<Value>}
 */
export function resource(name, source) {
  used.add(name);
  const known = entries.get(name);
  if (known && known.source.version === source.version) return known;
  clearTimeout(known?.timer);
  const timer = setTimeout(update, known ? source.delay : 0, name);
  const entry = { value: known?.value ?? null, error: null, isCurrent: false, source, timer };
  entries.set(name, entry);
  return entry;
}

/** Has it loaded again, after an action that has changed it. @param {string} name */
export function reload(name) {
  const entry = entries.get(name);
  if (entry) entry.source = { ...entry.source, version: "outdated" };
}

/** To be called after each drawing. */
export function dropUnused() {
  for (const [name, entry] of entries) {
    if (used.has(name)) continue;
    clearTimeout(entry.timer);
    entries.delete(name);
  }
  used.clear();
}

/** @returns {Loaded<Run[]>} */
export const allRuns = () => resource("runs", { load: () => call("runs?limit=1000000"), refresh: () => IDLE_MILLISECONDS });

/** @returns {Loaded<{name: string, saved: string}[]>} */
export const siteMappings = () => resource("mappings", { load: () => call("mappings"), refresh: () => HIDDEN_MILLISECONDS });

/**
 * One that has ended is still looked at, since it may be removed.
 * @param {string} id
 * @returns {Loaded<Run>}
 */
export function runOf(id) {
  const refresh = (/** @type {Run} */ run) => (run.ended ? IDLE_MILLISECONDS : FOLLOWING_MILLISECONDS);
  return resource(`run/${id}`, { load: () => call(`runs/${id}`), refresh });
}

/**
 * @param {string} id
 * @param {boolean} hasEnded
 * @returns {Loaded<Plan>}
 */
export function planOf(id, hasEnded) {
  const refresh = () => (hasEnded ? 0 : CHART_MILLISECONDS);
  return resource(`plan/${id}`, { load: () => call(`runs/${id}/chart`), version: String(hasEnded), refresh });
}

/**
 * What a change to a run can name.
 * @param {string} id
 * @returns {Loaded<Preview>}
 */
export const choicesOf = (id) => resource(`choices/${id}`, { load: () => call("preview", { method: "POST", body: JSON.stringify({ initial: id }) }) });

/**
 * @param {string} id
 * @returns {Loaded<Case[]>}
 */
export function casesOf(id) {
  const refresh = (/** @type {Case[]} */ cases) => (cases.some(({ run }) => run && !run.ended) ? FOLLOWING_MILLISECONDS : 0);
  return resource(`cases/${id}`, { load: () => call(`runs/${id}/cases`), refresh });
}
