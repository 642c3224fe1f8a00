// Step 5: changes to a finished run, and a newer export.
import { replanOf } from "../draft/changes.js";
import { removeFiles } from "../draft/files.js";
import { previewOf } from "../draft/request.js";
import { h } from "../vendor/preact.js";
import { changeList } from "./changes.js";
import { Chart } from "./chart.js";
import { readingView } from "./check.js";
import { box, button, quiet, row } from "./controls.js";
import { chooseFiles } from "./dropping.js";
import { findingBox } from "./findings.js";
import { leftOutBox, planAsRead, runningBox } from "./plan.js";
import { startBar } from "./start.js";

/**
 * @param {Draft} draft
 * @param {Preview | null} preview
 * @param {Plan} plan
 */
function newerExport(draft, preview, plan) {
  if (!draft.files.length) return row(button("Choose files", () => chooseFiles(draft.key)), quiet("or drop them here. They are read as the last ones were."));
  const lacksClock = plan.clock && preview?.plan && !preview.now;
  return [
    row(button("Do without the newer export", () => removeFiles(draft, draft.files))),
    lacksClock && box("caution", "The time of this export is not known, so the two plans cannot be compared by the clock. Give it below."),
    readingView(draft, preview),
  ];
}

/**
 * @param {Run} run
 * @param {Plan} plan
 */
export function replanView(run, plan) {
  const draft = replanOf(run.id, plan);
  const loaded = previewOf(draft);
  const preview = loaded.value;
  return h("div", { "aria-busy": !loaded.isCurrent },
    startBar(draft, loaded),
    changeList(draft, preview),
    h("div", { id: "change-errors" }, preview?.change_errors.map((each) => findingBox(each, "question"))),
    h("div", { id: "change-warnings" }, preview?.plan?.warnings.map((text) => box("caution", text))),
    preview?.plan && leftOutBox(preview.plan),
    preview?.plan && runningBox(preview.plan),
    h("section", { class: "newer" }, h("h3", null, "A newer export"), newerExport(draft, preview, plan)),
    h(Chart, { id: "current-chart", title: "The plan as it stands", plan }),
    preview?.plan && planAsRead(preview.plan, Boolean(preview.now)));
}
