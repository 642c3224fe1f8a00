// The reader's questions and warnings. It words its answers as options of the command, such as
// --column "Step=ignore", and here each becomes a button.
import { action, element } from "./common.js";

const ANSWER = /--(column|sheet) "(.+?)"(?=$|[ ,.;])|--(dates|decimal|unit|hidden|deadline-on) (dmy|mdy|ymd|point|comma|ms|s|min|h|d|week|read|skip|end|start)\b/g;
const FIELDS = {
  now: "the time of the export", timezone: "the time zone", setup: "the setup where none is listed",
  sheet: "the sheet of lots", dates: "the order of dates", encoding: "the code page",
};

const afterKey = (pair) => pair.slice(pair.replace(/\([^()]*\)/g, (part) => " ".repeat(part.length)).indexOf("=") + 1);

// One list for each unknown word, as in "state, XFER=ready".
function wordChoices(pair, choices, answer) {
  const [role, ...words] = afterKey(pair).split(", ");
  const key = pair.slice(0, -afterKey(pair).length);
  const controls = words.map((each) => [
    each.slice(0, each.lastIndexOf("=")),
    choices
      ? element("select", { required: true }, element("option", { value: "" }, "choose\u2026"), ...choices.map((choice) => element("option", {}, choice)))
      : element("input", { type: "number", min: 0, step: "any", required: true }),
  ]);
  const onsubmit = action(() => answer("column", `${key}${role}, ${controls.map(([word, control]) => `${word}=${control.value}`).join(", ")}`));
  const labels = controls.map(([word, control]) => element("label", {}, `${word} means `, control));
  return element("form", { className: "row", onsubmit }, ...labels, element("button", {}, "Apply"));
}

// Where the reader has found no column for a role, the user names its heading.
function headingQuestion(meaning, answer) {
  const heading = element("input", { required: true });
  const onsubmit = action(() => answer("column", `${heading.value.trim()}=${meaning}`));
  const label = element("label", {}, meaning === "ignore" ? "Do not read the column headed " : `The column for \u201c${meaning}\u201d is headed `, heading);
  return element("form", { className: "row", onsubmit }, label, element("button", {}, "Apply"));
}

function inPlainWords(message) {
  const text = message
    .replace(/(,? or)? (give|name [\w ]+ with) --column "HEADING=[^"]*"( for a column of times)?/, "$1 say so below")
    .replace(/ with --times\b/, " as a further file")
    .replace(/[;,] give (--(column|sheet) ".*"|--(dates|decimal|unit) \w+( or --\w+ \w+)+)$/, "")
    .replace(/\. Each word is [^;]*$/, "")
    .replace(/--(now|timezone|setup|sheet|dates|encoding)\b(?! "[^"]*=)( "[^"]*"| N\b)?/g, (_, name) => FIELDS[name])
    .replace(/--(hidden|decimal|unit|deadline-on) (\w+)/g, "\u201c$1: $2\u201d");
  // The command's messages go on from their place, which here has a line of its own.
  const sentence = text.replace(/^(?=(is|has) )/, "It ").replace(/^the /, "The ");
  return sentence.endsWith("If not") ? `${sentence}:` : sentence;
}

// `answer(option, value)` applies an answer, and `ask(field)` leads to one that has to be typed.
export function questionItem({ place, message }, kind, answer, ask) {
  const answers = [...message.matchAll(ANSWER)].map((found) => [found[1] ?? found[3].replace("-", "_"), found[2] ?? found[4]]);
  const item = element("li", { className: `box ${kind}` }, element("small", {}, place), inPlainWords(message));
  if (/Each word (is|needs)/.test(message) && answers.length) {
    item.append(wordChoices(answers[0][1], message.match(/Each word is (.*?); give/)?.[1].split(" or "), answer));
    return item;
  }
  const buttons = answers.filter(([, value]) => !value.includes("=ROLE")).map(([option, value]) => {
    const meaning = afterKey(value);
    if (value.startsWith("HEADING=")) return headingQuestion(meaning, answer);
    const text = !["column", "sheet"].includes(option) ? `${option.replace("_", " ")}: ${value}` : meaning === "ignore" ? "Do not read it" : `It is: ${meaning}`;
    return element("button", { onclick: action(() => answer(option, value)) }, text);
  });
  const field = answers.length ? undefined : message.match(/--(now|timezone|setup|sheet|dates|encoding)\b/)?.[1];
  if (field) buttons.push(element("button", { onclick: () => ask(field) }, `Give ${FIELDS[field]}`));
  item.append(element("div", { className: "row" }, ...buttons));
  return item;
}
