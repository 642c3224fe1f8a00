// Draws the page from its address, the drafts and what the server has said.
import { currentAddress, isRun, linkTo, newKey } from "./address.js";
import { allDrafts, draftOf, openDrafts } from "./draft/store.js";
import { lotsFile, runFrom } from "./draft/request.js";
import { dropUnused, runOf } from "./resources.js";
import { clearMessages, drawWith, messages, redraw } from "./screen.js";
import { h, render } from "./vendor/preact.js";
import { checkView } from "./views/check.js";
import { button } from "./views/controls.js";
import { acceptDrops } from "./views/dropping.js";
import { filesView } from "./views/files.js";
import { runView } from "./views/run.js";
import { runsView } from "./views/runs.js";
import { runInWords } from "./wording.js";

const STEP_NAMES = {
  files: "1 Files", check: "2 Check", solve: "3 Solve", result: "4 Result", comparison: "Comparison", replan: "5 Re-plan",
  "what-if": "What if", actual: "Actual",
};

let shown = "";
let nextKey = newKey();

/**
 * The key that each step leads to. A step without one cannot be opened.
 * @param {string} key
 * @returns {Record<string, string | undefined>}
 */
function stepKeys(key) {
  const own = key && !isRun(key) ? draftOf(key) : null;
  const draft = own ?? allDrafts().find((each) => Boolean(key) && !isRun(each.key) && runFrom(each) === key);
  const run = own ? runFrom(own) : key;
  const isReplan = isRun(key) && runOf(key).value?.options.initial;
  if (key === nextKey) nextKey = newKey();
  return {
    files: draft?.key ?? nextKey,
    check: draft?.files.length ? draft.key : "",
    solve: run,
    result: run,
    comparison: isReplan ? run : undefined,
    replan: run,
    "what-if": run,
    actual: run,
  };
}

/** @param {Address} address */
function header({ key, step }) {
  const keys = stepKeys(key);
  const run = isRun(key) ? runOf(key).value : null;
  const subject = run ? runInWords(run) : key && !isRun(key) && lotsFile(draftOf(key))?.name;
  /**
   * @param {string} name
   * @param {string} text
   * @param {string | false} href
   */
  const link = (name, text, href) => (href
    ? h("a", { key: name, href, "aria-current": name === step ? "step" : undefined }, text)
    : h("span", { key: name }, text));
  const steps = Object.entries(STEP_NAMES).filter(([name]) => keys[name] !== undefined);
  return h("header", null,
    h("h1", null, "fabsched"),
    h("nav", { "aria-label": "Steps" },
      steps.map(([name, text]) => link(name, text, Boolean(keys[name]) && linkTo(keys[name] ?? "", name))),
      link("runs", "All runs", linkTo("", ""))),
    h("span", { id: "subject", class: "quiet" }, subject));
}

function messageBoxes() {
  const { error, notice, undo } = messages;
  const dismiss = (/** @type {(() => void) | null} */ first) => () => {
    first?.();
    clearMessages();
    redraw();
  };
  return h("div", { id: "messages" },
    h("div", { role: "alert" }, error && h("div", { class: "box alarm row" }, h("p", { class: "grow" }, error), button("Close", dismiss(null)))),
    h("div", { role: "status" }, notice && h("div", { class: "box row" },
      h("p", { class: "grow" }, notice), undo && button("Undo", dismiss(undo)), button("Close", dismiss(null)))));
}

/** @param {Address} address */
function mainView({ key, step }) {
  if (!key) return runsView();
  if (isRun(key)) return runView(key, step);
  return step === "files" ? filesView(draftOf(key)) : checkView(draftOf(key));
}

/** The control that had the keyboard may be gone, such as the button of an answered question. */
function restoreFocus() {
  const next = document.querySelector(".question :is(select, input, button)") ?? document.querySelector("#onward, #start:enabled") ?? document.querySelector("main h2");
  /** @type {HTMLElement | null} */ (next)?.focus({ preventScroll: true });
}

function draw() {
  if (!currentAddress()) history.replaceState(null, "", linkTo(newKey(), "files"));
  const address = /** @type {Address} */ (currentAddress());
  const place = linkTo(address.key, address.step);
  const focused = document.activeElement;
  // With its key, nothing of one view is left in the next: no search, no zoom and no report.
  render([header(address), messageBoxes(), h("main", { key: place, id: address.step }, mainView(address))], byId("page"));
  dropUnused();
  if (place !== shown) /** @type {HTMLElement | null} */ (document.querySelector("main h2"))?.focus();
  else if (!focused?.isConnected) restoreFocus();
  shown = place;
}

addEventListener("hashchange", () => {
  clearMessages();
  redraw();
});
acceptDrops(document);
openDrafts();
drawWith(draw);
redraw();
