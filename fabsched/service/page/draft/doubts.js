// The page's own questions. The reader sees one export, and these come from how the draft came about.
import { goTo, newKey } from "../address.js";
import { FILE_KINDS, listed, quoted } from "../wording.js";
import { setSheet } from "./corrections.js";
import { removeFiles } from "./files.js";
import { chooseMapping } from "./mappings.js";
import { edit } from "./store.js";

/**
 * A doubt that the user may set aside. It comes back if its text, and so its facts, should change.
 * @param {Draft} draft
 * @param {Doubt} doubt
 * @param {string} words for setting it aside
 * @returns {Doubt[]}
 */
function unlessAccepted(draft, doubt, words) {
  if (draft.accepted.includes(doubt.text)) return [];
  return [{ ...doubt, answers: [...doubt.answers, [words, () => edit(draft, (copy) => copy.accepted.push(doubt.text))]] }];
}

/**
 * @param {Draft} draft
 * @param {Preview} preview
 * @returns {Doubt[]}
 */
function aboutMapping(draft, { offers = [] }) {
  if (draft.mapping || !offers.length) return [];
  const names = offers.map(({ name }) => name);
  return [{
    title: "Which mapping is meant?",
    text: `This export looks like those of ${listed(names.map(quoted))}. That may be another area's, with other units.`,
    answers: [...names, ""].map((name) => [name ? `Use ${quoted(name)}` : "Use none", () => chooseMapping(draft, name)]),
  }];
}

/** @param {Draft} draft */
function planAfresh(draft) {
  const key = newKey();
  edit({ key }, (fresh) => {
    fresh.files = draft.files.filter((file) => !file.isInherited);
    fresh.options.now = draft.options.now ?? "";
  });
  removeFiles(draft, draft.files);
  goTo(key, "check");
}

/**
 * @param {Draft} draft
 * @param {Preview} preview
 * @returns {Doubt[]}
 */
function aboutExport(draft, { elapsed, now, has_other_tools: hasOtherTools }) {
  const texts = [
    hasOtherTools && "It has none of the plan's tools. It may be another area's, with other units.",
    (elapsed ?? 0) < 0 && `It is of ${now}, and so ${number(-(elapsed ?? 0))} min older than the plan's.`,
  ];
  const text = texts.filter(Boolean).join(" ");
  /** @type {Doubt} */
  const doubt = { title: "Is this the right export?", text, answers: [["Make a new plan of it", () => planAfresh(draft)]] };
  return text ? unlessAccepted(draft, doubt, "Use it all the same") : [];
}

/**
 * @param {Draft} draft
 * @param {Preview} preview
 * @returns {Doubt[]}
 */
function aboutOlderFiles(draft, { now, relative = [] }) {
  const shifted = draft.files.filter(({ kind, since }) => now && since && since !== now && relative.includes(kind ?? ""));
  return shifted.flatMap((file) => unlessAccepted(draft, {
    title: "Is there a newer file?",
    text: `${file.name} came with the export of ${file.since}. It has times that count from the export, and would now count from ${now}. Drop a newer one to replace it.`,
    answers: [[`Do without ${file.name}`, () => removeFiles(draft, [file])]],
  }, `Count them from ${now}`));
}

/**
 * The reader would take the file, which may be the older one.
 * @param {Draft} draft
 * @param {Preview} preview
 * @returns {Doubt[]}
 */
function aboutRivals(draft, { sheets = [] }) {
  return sheets.flatMap(([sheet, kind]) => draft.files.filter((file) => file.kind === kind).map((file) => ({
    title: `Which table of ${FILE_KINDS[kind]} is meant?`,
    text: `Both ${file.name} and the sheet ${quoted(sheet)} hold ${FILE_KINDS[kind]}.`,
    answers: [[`The sheet ${quoted(sheet)}`, () => removeFiles(draft, [file])], [file.name, () => setSheet(draft, sheet, "ignore")]],
  })));
}

/**
 * @param {Draft} draft
 * @param {Preview} preview
 */
export function doubtsAbout(draft, preview) {
  return [aboutMapping, aboutExport, aboutRivals, aboutOlderFiles].flatMap((find) => find(draft, preview));
}
