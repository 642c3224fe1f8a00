// The address names what is shown: #KEY/STEP for a draft or a run, and #runs for the list of runs.
import { redraw } from "./screen.js";

const DRAFT_STEPS = ["files", "check"];
const RUN_STEPS = ["solve", "result", "comparison", "replan", "what-if", "actual"];

/** @param {string} key */
export const isRun = (key) => /^[0-9a-f]{16}$/.test(key);

/** Eight digits, so it is never a run's id. */
export function newKey() {
  const [value] = crypto.getRandomValues(new Uint32Array(1));
  return value.toString(16).padStart(8, "0");
}

/** @returns {Address | null} */
export function currentAddress() {
  const [key, step] = location.hash.slice(1).split("/");
  if (key === "runs") return { key: "", step: "runs" };
  if (!isRun(key) && !/^[0-9a-f]{8}$/.test(key)) return null;
  const steps = isRun(key) ? RUN_STEPS : DRAFT_STEPS;
  return { key, step: steps.includes(step) ? step : steps[0] };
}

/**
 * @param {string} key
 * @param {string} step
 */
export const linkTo = (key, step) => (key ? `#${key}/${step}` : "#runs");

/**
 * @param {string} key
 * @param {string} step
 */
export function goTo(key, step) {
  if (location.hash !== linkTo(key, step)) history.pushState(null, "", linkTo(key, step));
  redraw();
}
