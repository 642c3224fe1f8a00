// A finding of the reader, with a control for each of its answers.
import { action, element } from "./common.js";
import { KINDS } from "./files.js";
import { answerInWords, optionInWords, placeInWords, quoted, roleInWords, titleOf, wordMeaningInWords } from "./wording.js";

const button = (text, onclick) => element("button", { onclick: action(onclick) }, text);
const form = (onsubmit, ...labels) => element("form", { className: "row", onsubmit: action(onsubmit) }, ...labels, element("button", {}, "Apply"));

function wordControl({ value, choices }) {
  if (!choices.length) return element("input", { type: "number", min: 0, step: "any", required: true });
  const options = choices.map((choice) => element("option", { value: choice }, wordMeaningInWords(choice, value.role)));
  return element("select", { required: true }, element("option", { value: "" }, "choose\u2026"), ...options);
}

// One control for each unknown word.
function wordsForm(answer, give) {
  const controls = Object.keys(answer.value.words).map((word) => [word, wordControl(answer)]);
  const isWeight = !answer.choices.length;
  const labels = controls.map(([word, control]) => element("label", {}, `${quoted(word)} ${isWeight ? "has the weight" : "means"} `, control));
  return form(() => {
    const words = controls.map(([word, control]) => [word, isWeight ? control.valueAsNumber : control.value]);
    return give({ ...answer, value: { ...answer.value, words: Object.fromEntries(words) } });
  }, ...labels);
}

// Where the reader has found no column for a role, the user names its heading.
function headingForm(answer, give) {
  const { role } = answer.value;
  const heading = element("input", { required: true });
  const text = role === "ignore" ? "Do not read the column headed " : `The column for ${quoted(roleInWords(role))} is headed `;
  return form(() => give({ ...answer, target: heading.value.trim() }), element("label", {}, text, heading));
}

function controlFor(answer, { kind, location }, { give, leadTo }) {
  const { option, value, target } = answer;
  if (value === null) {
    const text = option in KINDS ? `Add a file of ${KINDS[option]}` : `Give ${optionInWords(option)}`;
    return button(text, () => leadTo(option));
  }
  if (option !== "column") return button(answerInWords(answer), () => give(answer));
  if (target === null) return headingForm(answer, give);
  if (Object.values(value.words ?? {}).includes(null)) return wordsForm(answer, give);
  const subject = target === location.heading ? "" : `${quoted(target)}: `;
  return button(subject + answerInWords(answer, kind), () => give(answer));
}

// Of `responses`, `give(answer)` applies a complete answer, and `leadTo(option)` leads to where one is
// typed or chosen. Without them, the answers are not shown. The page's own findings have only a text.
export function findingItem({ severity, kind, location = {}, text, answers = [] }, className, responses) {
  const title = titleOf({ severity, kind, location });
  const place = placeInWords(location);
  const controls = responses ? answers.map((answer) => controlFor(answer, { kind, location }, responses)) : [];
  return element("li", { className: `box ${className}` },
    title ? element("b", {}, title) : "",
    place ? element("span", { className: "quiet" }, `${place}: `) : "",
    text,
    element("div", { className: "row" }, ...controls));
}
