// A run's what-if cases: each a list of changes, on top of the run's own.
import { changesInWords, listed } from "../wording.js";
import { isComplete, numberIn, planChanges } from "./changes.js";
import { secondsObstacle } from "./obstacles.js";

/**
 * @param {Change} change
 * @param {Preview | null} preview
 */
function changeInWords(change, preview) {
  const [words] = changesInWords(planChanges([change]), Boolean(preview?.now));
  const windows = new Map(preview?.choices?.downtime).get(change.machine) ?? [];
  const window = windows.length > 1 && windows.find(([at]) => at === change.at);
  return window ? `${words} (the one of ${window[1]})` : words;
}

/**
 * @param {Change[]} changes
 * @param {Preview | null} preview
 */
const nameOf = (changes, preview) => listed(changes.map((change) => changeInWords(change, preview)));

/**
 * Empty if they can be sent.
 * @param {Draft} draft
 * @param {Preview | null} preview
 */
export function casesObstacle({ cases, caseSeconds }, preview) {
  if (!cases.length) return "Add a case.";
  if (!cases.flat().every(isComplete)) return "A case is not complete. Fill it in, or remove it.";
  const names = cases.map((changes) => nameOf(changes, preview));
  const twice = names.find((name, index) => names.indexOf(name) !== index);
  return twice ? `Two cases are the same: ${twice}. Change or remove one.` : secondsObstacle(caseSeconds);
}

/**
 * @param {Draft} draft
 * @param {Run} run
 * @param {Preview | null} preview
 */
export function casesRequest({ cases, caseSeconds }, run, preview) {
  const named = cases.map((changes) => [nameOf(changes, preview), planChanges(changes)]);
  return JSON.stringify({ cases: Object.fromEntries(named), time_limit: numberIn(caseSeconds), margin: run.options.margin });
}
