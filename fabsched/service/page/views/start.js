// The bar that says whether a draft can be solved, and starts its run.
import { goTo, isRun } from "../address.js";
import { call } from "../api.js";
import { numberIn } from "../draft/changes.js";
import { halfTypedTime, obstacleOf } from "../draft/obstacles.js";
import { formOf, signatureOf } from "../draft/request.js";
import { edit } from "../draft/store.js";
import { act, messages } from "../screen.js";
import { h } from "../vendor/preact.js";
import { counted } from "../wording.js";
import { AS_NUMBER, button, input, labelled } from "./controls.js";

const COST_HINT = "It is added to the objective for each lot that changes its tool, order or batch. With more, fewer lots move.";
const MARGIN_HINT = "The search treats every Q-time and deadline as this much shorter. The report lists the lots that have less to spare.";
const FREEZE_HINT = "What the earlier plan starts within this time from now keeps its tool, its order and its batch.";

/** @param {Draft} draft as it was drawn, and so as it is shown */
function start(draft) {
  act("Starting\u2026", async () => {
    const body = await formOf(draft);
    body.set("time_limit", String(numberIn(draft.seconds)));
    if (isRun(draft.key)) body.set("change_cost", String(numberIn(draft.changeCost)));
    if (numberIn(draft.margin)) body.set("margin", String(numberIn(draft.margin)));
    if (numberIn(draft.freeze)) body.set("freeze", String(numberIn(draft.freeze)));
    const { id } = await call("runs", { method: "POST", body });
    edit(draft, (copy) => { copy.sent = { run: id, signature: signatureOf(draft) }; });
    goTo(id, "solve");
  });
}

/** @param {Preview | null} preview */
function readyInWords(preview) {
  const { lots = [], tools = [], site_list: list } = preview?.plan ?? {};
  const compared = list ? ` It is compared with ${list}.` : "";
  return `Ready: ${counted(new Set(lots.map(({ id }) => id)).size, "lot")} on ${counted(tools.length, "tool")}${preview?.now ? `, from ${preview.now}` : ""}.${compared}`;
}

/**
 * @param {Draft} draft
 * @param {Loaded<Preview>} loaded
 */
export function startBar(draft, loaded) {
  const obstacle = messages.busy || halfTypedTime() || obstacleOf(draft, loaded);
  const field = (/** @type {"seconds" | "changeCost" | "margin" | "freeze"} */ name, hint = "") => (
    input(draft[name], (text) => edit(draft, (copy) => { copy[name] = text; }), { ...AS_NUMBER, id: name, title: hint })
  );
  return h("div", { class: "box row" },
    h("p", { id: "verdict", class: "grow", role: "status" }, obstacle || readyInWords(loaded.value)),
    isRun(draft.key) && labelled("Cost of moving a lot", field("changeCost", COST_HINT)),
    isRun(draft.key) && labelled("Freeze the next", field("freeze", FREEZE_HINT), "min"),
    labelled("Margin", field("margin", MARGIN_HINT), "min"),
    labelled("Search for", field("seconds"), "s"),
    button(isRun(draft.key) ? "Re-plan now" : "Solve", () => start(draft), { id: "start", class: "primary", disabled: Boolean(obstacle) }));
}
