// How files come in: by a drop anywhere on the page, or through the browser's chooser.
import { currentAddress, goTo, isRun, newKey } from "../address.js";
import { addFiles } from "../draft/files.js";
import { setHistory } from "../draft/history.js";
import { draftOf } from "../draft/store.js";
import { act } from "../screen.js";

const NO_PLAN = 409;

/**
 * For a run, files are a newer export for its re-plan.
 * @param {string} key
 * @param {File[]} files
 * @param {Parameters<typeof addFiles>[2]} place
 */
function takeFiles(key, files, place = null) {
  if (!files.length) return;
  act("Reading\u2026", async () => {
    const from = location.hash;
    const error = await addFiles(key, files, place).then(() => null, (caught) => caught);
    if (error?.status === NO_PLAN) throw new Error("This run has no plan to re-plan from. For a new plan, drop the files on step 1.");
    // Some of the files may have been added. And the user may have gone elsewhere meanwhile.
    const hasFiles = !error || (!isRun(key) && draftOf(key).files.length > 0);
    if (hasFiles && location.hash === from) goTo(key, isRun(key) ? "replan" : "check");
    if (error) throw error;
  });
}

/**
 * @param {string} id
 * @param {File[]} files
 */
function takeHistory(id, files) {
  if (!files.length) return;
  act("Reading\u2026", async () => {
    if (files.length > 1) throw new Error("A history is one file. Drop it alone.");
    await setHistory(id, files[0]);
  });
}

/**
 * @param {boolean} multiple
 * @param {(files: File[]) => void} take
 */
function openChooser(multiple, take) {
  const picker = Object.assign(document.createElement("input"), { type: "file", multiple });
  picker.onchange = () => take([...picker.files ?? []]);
  picker.click();
}

/**
 * @param {string} key
 * @param {Parameters<typeof addFiles>[2]} place with one, a single file is chosen
 */
export const chooseFiles = (key, place = null) => openChooser(!place, (files) => takeFiles(key, files, place));

/** @param {string} id */
export const chooseHistory = (id) => openChooser(false, (files) => takeHistory(id, files));

/** @param {File[]} files */
function takeDropped(files) {
  const address = currentAddress();
  if (address?.step === "actual") takeHistory(address.key, files);
  else takeFiles(address?.key || newKey(), files);
}

/** @param {Document} target the page, or the report inside it */
export function acceptDrops(target) {
  // Unless "dragenter" is cancelled too, the browser refuses a drop that comes right after it.
  for (const type of /** @type {const} */ (["dragenter", "dragover", "dragleave", "drop"])) {
    target.addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", type === "dragover");
      if (type === "drop") takeDropped([...event.dataTransfer.files]);
    });
  }
}
