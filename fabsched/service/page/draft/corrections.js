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
 * With another role, the entry starts afresh. A detail that is undefined is taken back.
 * @param {Draft} draft
 * @param {ColumnName} column
 * @param {Meaning} meaning
 * @param {boolean} isRoleChosen
 */
export function correct(draft, column, meaning, isRoleChosen) {
  edit(draft, (copy) => {
    const old = correctionOf(copy, column);
    const kept = old?.meaning.role === meaning.role ? old : null;
    const words = { ...kept?.meaning.words, ...meaning.words };
    const merged = { ...kept?.meaning, ...meaning, words: Object.keys(words).length ? words : undefined };
    const given = Object.entries(merged).filter(([, value]) => value !== undefined);
    const entry = {
      table: column.table,
      target: column.target,
      meaning: /** @type {Meaning} */ (Object.fromEntries(given)),
      isRoleChosen: isRoleChosen || Boolean(kept?.isRoleChosen),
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
