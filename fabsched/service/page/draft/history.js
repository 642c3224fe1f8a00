// The history export that a run's plan is compared with. It is part of that run's draft.
import { call } from "../api.js";
import { resource } from "../resources.js";
import { replanOf } from "./changes.js";
import { contentOf } from "./contents.js";
import { keepCopy } from "./files.js";
import { edit } from "./store.js";

const TYPING_MILLISECONDS = 300;

/**
 * @param {string} id of a run
 * @param {File} file
 */
export async function setHistory(id, file) {
  const draft = replanOf(id, await call(`runs/${id}/chart`));
  const history = await keepCopy(file);
  edit(draft, (copy) => { copy.history = history; });
}

/**
 * @param {Draft} draft
 * @param {KeptFile} history
 * @returns {Loaded<Compared>}
 */
export function comparedWith({ key, historyOptions, historyHeadings }, history) {
  async function load() {
    const body = new FormData();
    body.set("actuals", await contentOf(history), history.name);
    for (const [name, value] of Object.entries(historyOptions)) body.set(name, value);
    for (const [role, heading] of Object.entries(historyHeadings)) {
      if (heading.trim()) body.append("column", `${heading.trim()}=${role}`);
    }
    return call(`runs/${key}/compare`, { method: "POST", body });
  }
  const version = JSON.stringify([historyOptions, historyHeadings]);
  return resource(`compared/${key}/${history.id}`, { load, version, delay: TYPING_MILLISECONDS });
}
