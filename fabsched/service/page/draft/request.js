// A draft as a request. The preview, the run and the kept mapping are all made from this one form.
import { isRun } from "../address.js";
import { call } from "../api.js";
import { resource } from "../resources.js";
import { numberIn, planChanges } from "./changes.js";
import { contentOf } from "./contents.js";
import { siteMapping } from "./mappings.js";
import { draftOf, edit } from "./store.js";

const TYPING_MILLISECONDS = 200;
const WEIGHED_ROLES = ["weight", "hot"];

/** @param {Draft} draft */
export const lotsFile = (draft) => draft.files.find((file) => file.kind === "instance");

/** A weight that is no number stays a text, which the reader then refuses. @param {Meaning} meaning */
function withNumbers(meaning) {
  if (!meaning.words || !WEIGHED_ROLES.includes(meaning.role)) return meaning;
  const words = Object.entries(meaning.words).map(([word, value]) => {
    const weight = numberIn(String(value));
    return [word, Number.isNaN(weight) ? value : weight];
  });
  return { ...meaning, words: Object.fromEntries(words) };
}

/** @param {Draft} draft */
function partsOf(draft) {
  /** @type {Record<string, string>} */
  const fields = {};
  const hasLots = Boolean(lotsFile(draft));
  if (isRun(draft.key)) {
    fields.initial = draft.key;
    fields.changes = JSON.stringify({ ...planChanges(draft.changes), carried_over: hasLots });
  }
  if (!hasLots) return { files: [], mapping: "", fields };
  for (const [name, value] of Object.entries(draft.options)) {
    if (value.trim()) fields[name] = value.trim();
  }
  fields.answers = JSON.stringify([
    ...draft.sheets.map(([target, value]) => ({ option: "sheet", target, value })),
    ...draft.columns.map(({ table, target, meaning }) => ({ option: "column", table, target, value: withNumbers(meaning) })),
  ]);
  return { files: draft.files.filter((file) => file.kind), mapping: draft.mapping?.text ?? "", fields };
}

/** Two drafts with the same signature give the same instance. @param {Draft} draft */
export const signatureOf = (draft) => JSON.stringify(partsOf(draft));

/** A draft and its run belong together only while the draft is as it was sent. @param {Draft} draft */
export const runFrom = (draft) => (draft.sent?.signature === signatureOf(draft) ? draft.sent.run : "");

/** @param {Draft} draft */
export async function formOf(draft) {
  const { files, mapping, fields } = partsOf(draft);
  const form = new FormData();
  for (const file of files) form.set(file.kind ?? "", await contentOf(file), file.name);
  if (mapping) form.set("mapping", new Blob([mapping]), "the mapping");
  for (const [name, value] of Object.entries(fields)) form.set(name, value);
  return form;
}

/**
 * @param {Draft} draft
 * @returns {Promise<Preview>}
 */
export const fetchPreview = async (draft) => call("preview", { method: "POST", body: await formOf(draft) });

/**
 * @param {Draft} draft
 * @param {Preview} preview
 */
async function adoptFittingMapping(draft, { offers = [] }) {
  const fitting = offers.filter((offer) => offer.fits_exactly);
  if (draft.mapping || fitting.length !== 1) return;
  const mapping = await siteMapping(fitting[0].name, "fits");
  const latest = draftOf(draft.key);
  if (!latest.mapping && signatureOf(latest) === signatureOf(draft)) edit(draft, (copy) => { copy.mapping = mapping; });
}

/**
 * @param {Draft} draft
 * @returns {Loaded<Preview>}
 */
export function previewOf(draft) {
  /** @param {Preview | null} last */
  async function load(last) {
    const preview = await fetchPreview(draft);
    preview.files = JSON.stringify(partsOf(draft).files);
    // A wrong option can stop all reading. The controls stay, so that work can go on.
    if (preview.errors.length && last?.files === preview.files) {
      const unread = (/** @type {Table} */ table) => ({ ...table, columns: table.columns.map((column) => ({ ...column, read_as: "" })) });
      if (!preview.tables.length) preview.tables = last.tables.map(unread);
      preview.stated ??= last.stated;
    }
    await adoptFittingMapping(draft, preview);
    return preview;
  }
  const version = `${signatureOf(draft)} ${Boolean(draft.mapping)}`;
  return resource(`preview/${draft.key}`, { load, version, delay: TYPING_MILLISECONDS });
}
