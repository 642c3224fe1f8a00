// Step 2: how the files are read. A re-plan shows the same for its newer export.
import { goTo, isRun, newKey } from "../address.js";
import { doubtsAbout } from "../draft/doubts.js";
import { previewOf } from "../draft/request.js";
import { h } from "../vendor/preact.js";
import { correctionChips, tableViews } from "./columns.js";
import { button, row, title } from "./controls.js";
import { chooseFiles } from "./dropping.js";
import { fileList } from "./files.js";
import { doubtBox, findingBox } from "./findings.js";
import { mappingBar } from "./mappings.js";
import { optionFields } from "./options.js";
import { leftOutBox, planAsRead, runningBox } from "./plan.js";
import { startBar } from "./start.js";

/**
 * The questions, the files and the controls for them.
 * @param {Draft} draft
 * @param {Preview | null} preview
 */
export function readingView(draft, preview) {
  const ofSeverity = (/** @type {string} */ wanted) => preview?.findings.filter(({ severity }) => severity === wanted) ?? [];
  const notes = ofSeverity("note");
  const columns = [tableViews(draft, preview), h("ul", { id: "notes", class: "quiet" }, notes.map(({ text }) => h("li", null, text)))];
  return [
    h("div", { id: "questions" },
      preview && doubtsAbout(draft, preview).map(doubtBox),
      preview?.errors.map((each) => findingBox(each, "question", draft))),
    h("div", { id: "reading-warnings" }, ofSeverity("warning").map((each) => findingBox(each, "caution", draft))),
    h("div", { class: "panels" },
      h("section", null, h("h3", null, "Files"), fileList(draft), row(
        button("Add files", () => chooseFiles(draft.key)),
        button("Compare with your own list", () => chooseFiles(draft.key, { kind: "baseline" })),
        !isRun(draft.key) && button("Start afresh", () => goTo(newKey(), "files")))),
      h("section", null, h("h3", null, "Mapping"), mappingBar(draft, preview))),
    optionFields(draft, preview),
    correctionChips(draft),
    isRun(draft.key) ? h("details", null, h("summary", null, "How each column is read"), columns) : columns,
  ];
}

/** @param {Draft} draft */
export function checkView(draft) {
  const loaded = previewOf(draft);
  const plan = loaded.value?.plan;
  return h("div", { "aria-busy": !loaded.isCurrent },
    title("Is it read correctly?"),
    startBar(draft, loaded),
    plan && leftOutBox(plan),
    plan && runningBox(plan),
    readingView(draft, loaded.value),
    plan && planAsRead(plan, Boolean(loaded.value?.now)));
}
