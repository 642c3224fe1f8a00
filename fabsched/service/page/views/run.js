// The steps of a run. All but Solve need its finished plan.
import { linkTo } from "../address.js";
import { planOf, runOf } from "../resources.js";
import { h } from "../vendor/preact.js";
import { actualView } from "./actual.js";
import { casesView } from "./cases.js";
import { comparisonView } from "./comparison.js";
import { box, title } from "./controls.js";
import { replanView } from "./replan.js";
import { resultView } from "./result.js";
import { solveView } from "./solve.js";

const GONE = 404;
const NO_PLAN_YET = 409;

/** @type {Record<string, {heading: string, view: (run: Run, plan: Plan) => View}>} */
const STEPS = {
  result: { heading: "The plan", view: resultView },
  comparison: { heading: "What the re-plan changed", view: comparisonView },
  replan: { heading: "What has changed?", view: replanView },
  "what-if": { heading: "What if?", view: casesView },
  actual: { heading: "The plan against what really ran", view: actualView },
};

/**
 * @param {Run} run
 * @param {boolean} hasPlan
 */
function failureBox({ error }, hasPlan) {
  const advice = hasPlan ? "This is the best plan that it had found by then." : "Send it again. If that fails too, tell who runs the service.";
  return error && box("alarm", `The run failed: ${error}. ${advice}`);
}

/**
 * @param {Run} run
 * @param {string} step
 * @param {Loaded<Plan> | null} loaded
 */
function stepView(run, step, loaded) {
  if (step === "solve") return solveView(run, loaded?.value ?? null);
  if (!run.ended) return h("p", null, "The search is still going on. ", h("a", { href: linkTo(run.id, "solve") }, "Follow it, or stop it."));
  if (loaded?.isCurrent && !loaded.error && loaded.value) return STEPS[step].view(run, loaded.value);
  return !loaded?.error && h("p", { class: "quiet" }, "Loading\u2026");
}

/**
 * @param {string} id
 * @param {string} step
 */
export function runView(id, step) {
  const { value: run, error } = runOf(id);
  const heading = title(STEPS[step]?.heading ?? "The search");
  if (error?.status === GONE) return [heading, box("alarm", `${error.message} `, h("a", { href: linkTo("", "") }, "See all runs."))];
  const loaded = run && (run.ended || run.objective !== null) ? planOf(id, Boolean(run.ended)) : null;
  const trouble = error ?? (loaded?.error?.status === NO_PLAN_YET ? null : loaded?.error);
  return [
    heading,
    h("div", { role: "alert" }, trouble && box("alarm", trouble.message, trouble.status ? "" : " This page keeps trying.")),
    run && failureBox(run, Boolean(loaded?.value)),
    run && stepView(run, step, loaded),
  ];
}
