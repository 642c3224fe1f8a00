// What the user says of columns, sheets and options. A column has one entry, to which each answer adds.
import { edit } from "./store.js";

/** @typedef {{table: string, target: string}} ColumnName */

/**
 * @param {Draft} draft
 * @param {ColumnName} column
 */
export function correctionOf(draft, { table, target }) {
  return draft.columns.find((each) => each.table === table && each.target === target);
}

/**
 * Each role has details of its own. A detail that is undefined is taken back.
 * @param {Draft} draft
 * @param {ColumnName} column
 * @param {Meaning} meaning
 * @param {boolean} isRoleChosen
 */
export function correct(draft, column, meaning, isRoleChosen) {
  edit(draft, (copy) => {
    const old = correctionOf(copy, column);
    const byRole = old ? { ...old.others, [old.meaning.role]: old.meaning } : {};
    const { [meaning.role]: kept, ...others } = byRole;
    const words = { ...kept?.words, ...meaning.words };
    const merged = { ...kept, ...meaning, words: Object.keys(words).length ? words : undefined };
    const given = Object.entries(merged).filter(([, value]) => value !== undefined);
    const entry = {
      table: column.table,
      target: column.target,
      meaning: /** @type {Meaning} */ (Object.fromEntries(given)),
      isRoleChosen: isRoleChosen || Boolean(old?.isRoleChosen),
      others,
    };
    copy.columns = copy.columns.filter((each) => each !== old);
    if (entry.isRoleChosen || given.length > 1) copy.columns.push(entry);
  });
}

/**
 * @param {Draft} draft
 * @param {ColumnName} column
 */
export function undoCorrection(draft, column) {
  edit(draft, (copy) => {
    const old = correctionOf(copy, column);
    copy.columns = copy.columns.filter((each) => each !== old);
  });
}

/**
 * @param {Draft} draft
 * @param {string} name
 * @param {string} kind empty to leave it to the reader
 */
export function setSheet(draft, name, kind) {
  edit(draft, (copy) => {
    copy.sheets = copy.sheets.filter(([other]) => other !== name);
    if (kind) copy.sheets.push([name, kind]);
  });
}

/**
 * @param {{key: string}} draft
 * @param {string} name
 * @param {string} value
 */
export const setOption = (draft, name, value) => edit(draft, (copy) => { copy.options[name] = value; });

/**
 * @param {Draft} draft
 * @param {string} name
 * @param {string} text
 */
export const setTyped = (draft, name, text) => edit(draft, (copy) => { copy.typed[name] = text; });

/**
 * @param {Draft} draft
 * @param {Answer} answer one of the reader's, with nothing left to fill in
 */
export function giveAnswer(draft, { option, value, table, target }) {
  if (target === null) setOption(draft, option, String(value));
  else if (option === "sheet") setSheet(draft, target, value);
  else correct(draft, { table, target }, value, true);
}

/**
 * Under this name, `typed` has what stands in the field for an answer's heading, or for one of its words.
 * @param {Answer} answer
 */
export const fieldName = ({ table, target, value }, word = "") => JSON.stringify([table, target, value.role, word]);

/** @param {Answer} answer */
export function fieldNames(answer) {
  if (answer.option !== "column" || !answer.value) return [];
  if (answer.target === null) return [fieldName(answer)];
  return Object.keys(answer.value.words ?? {}).map((word) => fieldName(answer, word));
}

/**
 * Whether a question or a warning shows an answer that is not yet part of the reading.
 * @param {Draft} draft
 * @param {Preview | null} preview
 */
export function hasUnappliedAnswer(draft, preview) {
  const answers = preview?.findings.flatMap((finding) => finding.answers ?? []) ?? [];
  return answers.flatMap(fieldNames).some((name) => draft.typed[name]);
}
