// A finding of the reader, with a control for each of its answers.
import { numberIn } from "../draft/changes.js";
import { fieldName, fieldNames, giveAnswer, setTyped } from "../draft/corrections.js";
import { h } from "../vendor/preact.js";
import {
  FILE_KINDS, answerInWords, optionInWords, placeInWords, quoted, roleInWords, titleOf, wordMeaningInWords,
} from "../wording.js";
import { AS_NUMBER, box, button, input, labelled, quiet, row, select } from "./controls.js";
import { chooseFiles } from "./dropping.js";

/**
 * The question goes away with its answer, so the answer is given by a button and not while it is typed.
 * @param {Draft} draft
 * @param {Answer} offered
 * @param {Answer | null} given null while the fields do not make an answer
 * @param {View} fields
 */
function answerForm(draft, offered, given, fields) {
  const onSubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    if (!given) return;
    giveAnswer(draft, given);
    for (const name of fieldNames(offered)) setTyped(draft, name, "");
  };
  // A disabled button would lose the keyboard's focus before the next question can take it.
  return h("form", { class: "row", onSubmit }, fields, h("button", { "aria-disabled": !given }, "Apply"));
}

/**
 * @param {Draft} draft
 * @param {Answer} answer
 */
function wordsForm(draft, answer) {
  const { role, words } = answer.value;
  const choices = answer.choices.map((choice) => [choice, wordMeaningInWords(choice, role)]);
  const typed = Object.keys(words).map((word) => [word, draft.typed[fieldName(answer, word)] ?? ""]);
  const fields = typed.map(([word, text]) => {
    const set = (/** @type {string} */ value) => setTyped(draft, fieldName(answer, word), value);
    return choices.length
      ? labelled(`${quoted(word)} means`, select(text, [["", "choose\u2026"], ...choices], set))
      : labelled(`${quoted(word)} has the weight`, input(text, set, AS_NUMBER));
  });
  const filled = typed.filter(([, text]) => text);
  const isSound = filled.length > 0 && filled.every(([, text]) => choices.length || numberIn(text) >= 0);
  return answerForm(draft, answer, isSound ? { ...answer, value: { ...answer.value, words: Object.fromEntries(filled) } } : null, fields);
}

/**
 * Where the reader has found no column for a role, the user names its heading.
 * @param {Draft} draft
 * @param {Answer} answer
 */
function headingForm(draft, answer) {
  const { role } = answer.value;
  const heading = draft.typed[fieldName(answer)] ?? "";
  const text = role === "ignore" ? "Do not read the column headed" : `The column for ${quoted(roleInWords(role))} is headed`;
  const field = labelled(text, input(heading, (value) => setTyped(draft, fieldName(answer), value)));
  return answerForm(draft, answer, heading.trim() ? { ...answer, target: heading.trim() } : null, field);
}

/** @param {string} option */
function leadTo(option) {
  const selector = { column: "#tables select.detail", sheet: "#sheets select" }[option] ?? `#option-${option}`;
  const control = /** @type {HTMLElement | null} */ (document.querySelector(selector));
  control?.closest("details")?.setAttribute("open", "");
  control?.focus();
}

/**
 * @param {Draft} draft
 * @param {Answer} answer
 * @param {Finding} finding
 */
function controlFor(draft, answer, { kind, location }) {
  const { option, value, target } = answer;
  if (value === null && option in FILE_KINDS) return button(`Add a file of ${FILE_KINDS[option]}`, () => chooseFiles(draft.key, { kind: option }));
  if (value === null && option === "sheet") return button("Say what each sheet holds", () => leadTo(option));
  if (value === null) return button(`Give ${optionInWords(option)}`, () => leadTo(option));
  if (option !== "column") return button(answerInWords(answer), () => giveAnswer(draft, answer));
  if (target === null) return headingForm(draft, answer);
  if (Object.values(value.words ?? {}).includes(null)) return wordsForm(draft, answer);
  const subject = target === location?.heading ? "" : `${quoted(target)}: `;
  return button(subject + answerInWords(answer, kind), () => giveAnswer(draft, answer));
}

/**
 * @param {Finding} finding
 * @param {"question" | "caution"} look
 * @param {Draft | null} draft without one, the answers are not shown
 */
export function findingBox(finding, look, draft = null) {
  const { location = {}, text, answers = [] } = finding;
  const place = placeInWords(location);
  // With its key, a button never turns into the next question's under the user's finger.
  return h("div", { key: place + text, class: `box ${look}` },
    titleOf(finding) && h("b", null, titleOf(finding)),
    place && quiet(`${place}: `),
    text,
    draft && row(answers.map((answer) => controlFor(draft, answer, finding))));
}

/** @param {Doubt} doubt */
export function doubtBox({ title, text, answers }) {
  return h("div", { key: text }, box("question", h("b", null, title), text, row(answers.map(([words, give]) => button(words, give)))));
}
