// Each table's columns, with lists for what a column holds and how it is read.
import { correct, correctionOf, setSheet, undoCorrection } from "../draft/corrections.js";
import { h } from "../vendor/preact.js";
import {
  CLOCKS, SHEET_KINDS, UNITS, correctionInWords, counted, listed, quoted, roleInWords, wordMeaningInWords,
} from "../wording.js";
import { AS_NUMBER, chip, input, labelled, quiet, select, tableHead } from "./controls.js";

const MAX_WORDS = 12;

/** @type {Record<string, {name: string, choices: Choices, usual?: string}>} */
const DETAILS = {
  unit: { name: "Unit", choices: Object.entries(UNITS).map(([unit, name]) => [unit, `${name}s`]) },
  per: {
    name: "Per lot or wafer",
    choices: [["lot", "time per lot"], ["wafer", "time per wafer"], ["lot rate", "lots per unit of time"], ["wafer rate", "wafers per unit of time"]],
  },
  counts: { name: "Measure", choices: [["lot", "counts lots"], ["wafer", "counts wafers"]] },
  urgent: { name: "Direction", usual: "high", choices: [["high", "a high number is urgent"], ["low", "a low number is urgent"]] },
  clock: { name: "Notation", choices: Object.entries(CLOCKS) },
  day: { name: "Time of day", choices: [["start", "the start of that day"], ["end", "the end of that day"]] },
};

/** @param {string} detail */
const isPer = (detail) => detail === "per" || detail === "counts";

/**
 * @param {Partial<Meaning> | undefined} meaning
 * @param {string} detail
 * @returns {string}
 */
function choiceIn(meaning, detail) {
  if (!isPer(detail)) return meaning?.[detail] ?? "";
  return meaning?.per ? `${meaning.per}${meaning.rate ? " rate" : ""}` : "";
}

/**
 * @param {string} detail
 * @param {string} choice
 */
function fieldsFor(detail, choice) {
  if (!isPer(detail)) return { [detail]: choice || undefined };
  const [per, rate] = choice.split(" ");
  return { per: per || undefined, rate: rate ? true : undefined };
}

/**
 * @param {Column} column
 * @param {Meaning | undefined} own what the user has said of it
 * @param {(fields: object) => void} set
 */
function detailLists(column, own, set) {
  return column.open_details.map((detail) => {
    const { name, choices, usual } = DETAILS[detail];
    const chosen = choiceIn(own, detail);
    const found = chosen ? null : choices.find(([value]) => value === (choiceIn(column.meaning, detail) || usual));
    const origin = choiceIn(column.stated, detail) && !own ? "from the mapping" : "as found";
    const asFound = ["", found ? `${found[1]} (${origin})` : `${name.toLowerCase()} as found`];
    return select(chosen, [asFound, ...choices], (choice) => set(fieldsFor(detail, choice)), {
      key: detail, class: "detail", "aria-label": `${name} of ${nameOf(column)}`,
    });
  });
}

/**
 * @param {Column} column
 * @param {Meaning | undefined} own
 * @param {(fields: object) => void} set
 */
function wordFields(column, own, set) {
  if (!column.word_choices) return [];
  const choices = column.word_choices.map((choice) => [choice, wordMeaningInWords(choice, column.meaning.role)]);
  // The reader lists the words that the user has spoken of first. Sorted, each keeps its place.
  const words = Object.entries({ ...column.meaning.words, ...own?.words }).sort(([a], [b]) => a.localeCompare(b));
  const fields = words.map(([word, value]) => {
    const setWord = (/** @type {string} */ text) => set({ words: { [word]: text } });
    const attributes = { "aria-label": `${choices.length ? "Meaning" : "Weight"} of ${word} in ${nameOf(column)}` };
    const control = choices.length ? select(String(value), choices, setWord, attributes) : input(String(value), setWord, { ...AS_NUMBER, ...attributes });
    return h("div", { key: `word ${word}`, class: "word" }, labelled(quoted(word), control));
  });
  return words.length > MAX_WORDS ? [h("details", { key: "words" }, h("summary", null, `${words.length} entries`), fields)] : fields;
}

/** Those that only a question or a mapping file can change. @param {Column} column */
function otherDetails({ heading, meaning: { name, applies_to: appliesTo, zone } }) {
  const texts = [name && !heading.endsWith(name) && `for ${name}`, appliesTo && `for ${listed(appliesTo.map(quoted))}`, zone && `in the zone ${zone}`];
  return h("div", { key: "other", class: "quiet" }, texts.filter(Boolean).join(", "));
}

/** @param {Column} column */
const nameOf = (column) => column.heading || `column ${column.letters}`;

/** @param {Column} column */
function outcomeOf({ role, why, read_as: readAs, meaning }) {
  if (role === "?") return "see the question above";
  if (role === "-") return `not read: ${why === "as stated" ? "as you or the mapping said" : why}`;
  return meaning.words && readAs ? wordMeaningInWords(readAs, role) : readAs;
}

/**
 * @param {Draft} draft
 * @param {Table} table
 * @param {Column} column
 */
function columnRow(draft, table, column) {
  const name = { table: table.kind, target: column.target };
  const own = correctionOf(draft, name)?.meaning;
  const isInDoubt = column.role === "?" && column.meaning.role === "ignore";
  const role = own?.role ?? (isInDoubt ? "" : column.meaning.role);
  /** @type {Record<string, string>} */
  const special = { ignore: "(not read)", time: roleInWords(table.kind === "setups" ? "setup" : "time") };
  const roles = table.roles.map((each) => [each, special[each] ?? roleInWords(each)]);
  roles.sort((a, b) => a[1].localeCompare(b[1]));
  const set = (/** @type {object} */ fields) => correct(draft, name, { role, ...fields }, false);
  // Until the reader has answered, its details are those of the old role.
  const details = role === column.meaning.role ? [...detailLists(column, own, set), ...wordFields(column, own, set), otherDetails(column)] : [];
  const list = select(role, roles, (chosen) => correct(draft, name, { role: chosen }, true), { "aria-label": `What ${nameOf(column)} holds` });
  const cells = [column.letters, nameOf(column), column.sample, list, details, outcomeOf(column)];
  return h("tr", { key: column.letters, class: { "?": "asked", "-": "unread" }[column.role] }, cells.map((cell) => h("td", null, cell)));
}

/**
 * @param {Draft} draft
 * @param {Preview | null} preview
 */
export function tableViews(draft, preview) {
  const headings = ["", "heading", "sample", "holds", "how it is read", "the sample is read as"];
  return h("div", { id: "tables" }, preview?.tables.map((table) => h("div", { key: table.kind + table.label },
    h("h3", null, `${counted(table.rows, "row")} of ${SHEET_KINDS[table.kind]} `, quiet(`in ${table.label}`)),
    h("table", null,
      tableHead(headings),
      h("tbody", null, table.columns.map((column) => columnRow(draft, table, column)))),
    table.unread_rows.map((text) => h("p", { class: "quiet" }, text)))));
}

/** All that the user has said, also of a column or a sheet that the files no longer have. @param {Draft} draft */
export function correctionChips(draft) {
  const chips = [
    ...draft.columns.map((each) => chip(`${quoted(each.target)}: ${correctionInWords(each)}`, () => undoCorrection(draft, each))),
    ...draft.sheets.map(([name, kind]) => chip(`sheet ${quoted(name)}: ${SHEET_KINDS[kind]}`, () => setSheet(draft, name, ""))),
  ];
  return h("div", { id: "corrections", class: "row" }, chips.length > 0 && [quiet("Your corrections:"), ...chips]);
}
