// Mappings that this browser keeps, each for one layout of export.
import { patternOf } from "./files.js";

const KEY = "fabsched.mappings";
const MAX_KEPT = 20;
// An export is of the same layout if this share of its lots' headings are the same.
const SAME_SHARE = 0.7;

function kept() {
  try {
    return JSON.parse(localStorage.getItem(KEY)) ?? [];
  } catch {
    return [];
  }
}

const headingsOf = (reading) => reading.tables?.find((table) => table.kind === "jobs")?.columns.map((column) => column.heading) ?? [];

// Where the lots are not found without the mapping, the file's name has to tell.
function fits(mapping, reading, name) {
  const headings = headingsOf(reading);
  if (!headings.length) return mapping.pattern === patternOf(name);
  const shared = headings.filter((heading) => mapping.headings.includes(heading));
  return shared.length >= SAME_SHARE * Math.max(headings.length, mapping.headings.length);
}

export const findMapping = (reading, name) => kept().find((mapping) => fits(mapping, reading, name));

export function forgetMapping(reading, name) {
  localStorage.setItem(KEY, JSON.stringify(kept().filter((mapping) => !fits(mapping, reading, name))));
}

export function keepMapping(reading, name) {
  forgetMapping(reading, name);
  const mapping = { text: reading.mapping, headings: headingsOf(reading), pattern: patternOf(name), name };
  localStorage.setItem(KEY, JSON.stringify([mapping, ...kept()].slice(0, MAX_KEPT)));
}
