// Which mapping a draft is read with.
import { fetchBody, mappingPath } from "../api.js";
import { act } from "../screen.js";
import { edit } from "./store.js";

/** @type {DraftMapping} */
export const NO_MAPPING = { origin: "none", name: "", text: "" };
/** Stands for the draft's `ownMapping` among the names, none of which has a slash. */
export const OWN = "/";

/**
 * The draft gets a copy, so it is solved as it is shown even if someone changes the mapping.
 * @param {string} name
 * @param {DraftMapping["origin"]} origin
 * @returns {Promise<DraftMapping>}
 */
export async function siteMapping(name, origin) {
  return { origin, name, text: await (await fetchBody(mappingPath(name))).text() };
}

/**
 * @param {Draft} draft
 * @param {string} name empty for none
 */
export function chooseMapping(draft, name) {
  act("Reading\u2026", async () => {
    const mapping = name === OWN ? draft.ownMapping : name ? await siteMapping(name, "chosen") : NO_MAPPING;
    edit(draft, (copy) => { copy.mapping = mapping; });
  });
}
