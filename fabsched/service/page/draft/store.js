// The drafts, which this browser keeps. Each edit is saved at once, so a reload loses nothing.
import { messages, redraw } from "../screen.js";
import { removeContentsBut } from "./contents.js";

const PREFIX = "fabsched.draft.";
const MAX_KEPT = 30;
export const NOT_KEPT = "This browser has no room to keep your draft, so a reload would lose it.";

/** @type {Map<string, Draft>} */
const drafts = new Map();

/**
 * @param {string} name
 * @returns {any} null if there is nothing readable
 */
export function readLocal(name) {
  try {
    return JSON.parse(localStorage.getItem(name) ?? "null");
  } catch {
    return null;
  }
}

/**
 * @param {string} name
 * @param {unknown} value
 */
export function writeLocal(name, value) {
  try {
    localStorage.setItem(name, JSON.stringify(value));
  } catch {
    messages.error = NOT_KEPT;
  }
}

/** @returns {Draft[]} the newest first */
function storedDrafts() {
  try {
    const names = Object.keys(localStorage).filter((name) => name.startsWith(PREFIX));
    return names.map(readLocal).filter(Boolean).sort((a, b) => b.touched - a.touched);
  } catch {
    return [];
  }
}

/**
 * @param {string} key
 * @returns {Draft}
 */
function emptyDraft(key) {
  return {
    key, touched: 0, files: [], mapping: null, ownMapping: null, columns: [], sheets: [], options: {},
    changes: [], seconds: "20", changeCost: "10", margin: "", freeze: "", typed: {}, accepted: [], sent: null,
    cases: [], caseSeconds: "20", history: null, historyOptions: {}, historyHeadings: {},
  };
}

/**
 * @param {string} key
 * @param {Partial<Draft>} start what it holds if it is new
 * @returns {Draft}
 */
export function draftOf(key, start = {}) {
  const draft = drafts.get(key) ?? { ...emptyDraft(key), ...start, ...readLocal(PREFIX + key) };
  drafts.set(key, draft);
  return draft;
}

/**
 * The only way in which a draft changes.
 * @param {{key: string}} draft
 * @param {(copy: Draft) => unknown} change
 */
export function edit({ key }, change) {
  const copy = structuredClone(draftOf(key));
  change(copy);
  copy.touched = Date.now();
  drafts.set(key, copy);
  writeLocal(PREFIX + key, copy);
  redraw();
}

/** The newest first. */
export const allDrafts = () => [...drafts.values()].sort((a, b) => b.touched - a.touched);

/** Takes up the kept drafts, and forgets the oldest. */
export function openDrafts() {
  const all = storedDrafts();
  for (const { key } of all.splice(MAX_KEPT)) localStorage.removeItem(PREFIX + key);
  for (const { key } of all) draftOf(key);
  removeContentsBut(all.flatMap((draft) => [...draft.files, draft.history].map((file) => file?.id ?? "")));
}

// Another tab has edited a draft. Taking that over keeps this tab from undoing it with its next edit.
addEventListener("storage", ({ key }) => {
  if (!key?.startsWith(PREFIX) || !readLocal(key)) return;
  drafts.set(key.slice(PREFIX.length), readLocal(key));
  redraw();
});
