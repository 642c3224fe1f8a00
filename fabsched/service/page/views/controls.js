// The small parts that views are made of. Text only ever goes in as text, so it cannot become markup.
import { redraw } from "../screen.js";
import { h } from "../vendor/preact.js";

/** @param {string} text */
export const title = (text) => h("h2", { tabIndex: -1 }, text);

/**
 * @param {string} text
 * @param {() => unknown} onClick
 * @param {object} attributes
 */
export const button = (text, onClick, attributes = {}) => h("button", { type: "button", onClick, ...attributes }, text);

/**
 * @param {string} text
 * @param {() => unknown} undo
 */
export const chip = (text, undo) => button(`${text} \u00d7`, undo, { class: "chip", "aria-label": `Undo: ${text}` });

/** @param {View[]} parts a text, a control, and perhaps a unit */
export const labelled = (...parts) => h("label", null, ...parts.flatMap((part) => [part, " "]));

/** @param {View[]} parts controls, with texts between them */
export const phrase = (parts) => parts.map((part) => (typeof part === "string" ? h("span", null, part) : part));

/**
 * A value that is not among the choices is shown all the same, since it is what would be sent.
 * @param {string} value
 * @param {Choices} choices
 * @param {(value: string) => unknown} set
 * @param {object} attributes
 */
export function select(value, choices, set, attributes = {}) {
  const all = choices.some(([each]) => each === value) ? choices : [[value, value || "choose\u2026"], ...choices];
  const options = all.map(([each, text]) => h("option", { key: each, value: each }, text));
  return h("select", { value, onInput: (/** @type {any} */ event) => set(event.currentTarget.value), ...attributes }, options);
}

/**
 * Each keystroke goes into the draft, so there is nothing to confirm and nothing to lose.
 * @param {string} value
 * @param {(value: string) => unknown} set
 * @param {object} attributes
 */
export function input(value, set, attributes = {}) {
  return h("input", { value, onInput: (/** @type {any} */ event) => set(event.currentTarget.value), ...attributes });
}

/** A field of the type "number" would give a mistyped number as an empty one. */
export const AS_NUMBER = { class: "number", inputMode: "decimal" };
/** A half-typed time is given as an empty one, and with no event. So each key redraws the page, which then notices it. */
export const AS_TIME = { type: "datetime-local", max: "9999-12-31T23:59", onKeyUp: redraw };

/** @param {string[]} headings */
export const tableHead = (headings) => h("thead", null, h("tr", null, headings.map((text) => h(text ? "th" : "td", null, text))));

/**
 * @param {string[]} headings
 * @param {View[][]} rows
 * @param {object} attributes
 */
export function table(headings, rows, attributes = {}) {
  return h("table", attributes,
    tableHead(headings),
    h("tbody", null, rows.map((cells) => h("tr", null, cells.map((cell) => h("td", null, cell))))));
}

/**
 * @param {string} label
 * @param {View} content
 */
export const scrolling = (label, content) => h("div", { class: "scroll", tabIndex: 0, role: "group", "aria-label": label }, content);

/**
 * @param {"alarm" | "question" | "caution"} kind
 * @param {View[]} content
 */
export const box = (kind, ...content) => h("div", { class: `box ${kind}` }, ...content);

/** @param {View[]} content */
export const row = (...content) => h("div", { class: "row" }, ...content);

/** @param {View[]} content */
export const quiet = (...content) => h("span", { class: "quiet" }, ...content);
