// Why a draft cannot be solved yet.
import { isRun } from "../address.js";
import { FILE_KINDS, counted } from "../wording.js";
import { isComplete, numberIn } from "./changes.js";
import { hasUnappliedAnswer } from "./corrections.js";
import { doubtsAbout } from "./doubts.js";
import { lotsFile } from "./request.js";

const MAX_SECONDS = 3600;
export const NOT_APPLIED = "An answer is chosen, but not applied. Press its Apply, or clear it.";

/** @param {string} text */
export function secondsObstacle(text) {
  const seconds = numberIn(text);
  return seconds > 0 && seconds <= MAX_SECONDS ? "" : `Give the time to search as a number of up to ${MAX_SECONDS} seconds.`;
}

/** A field gives such a time as an empty one, so only the page itself knows of it. */
export const halfTypedTime = () => (document.querySelector("main input:invalid") ? "A time is only partly typed. Complete it, or clear it." : "");

/** What the draft itself shows, without the reader. @param {Draft} draft */
function inDraft(draft) {
  const unknown = draft.files.find((file) => !file.kind);
  if (unknown) return `Say what ${unknown.name} holds, or remove it.`;
  const twice = draft.files.find((file) => draft.files.some((other) => other !== file && other.kind === file.kind));
  if (twice) return `Two files hold ${FILE_KINDS[twice.kind ?? ""]}. Change or remove one.`;
  if (!lotsFile(draft) && (draft.files.length || !isRun(draft.key))) return "Add a file of lots.";
  if (!draft.changes.every(isComplete)) return "A change is not complete. Fill it in, or remove it.";
  if (secondsObstacle(draft.seconds)) return secondsObstacle(draft.seconds);
  if (isRun(draft.key) && Number.isNaN(numberIn(draft.changeCost))) return "Give the cost of moving a lot as a number.";
  const unreadable = Object.entries({ margin: draft.margin, "frozen zone": draft.freeze }).find(([, text]) => text.trim() && Number.isNaN(numberIn(text)));
  if (unreadable) return `Give the ${unreadable[0]} as a number of minutes, or leave it empty.`;
  return "";
}

/**
 * @param {Draft} draft
 * @param {Preview} preview
 */
function inPreview(draft, preview) {
  const open = preview.errors.length + preview.change_errors.length + doubtsAbout(draft, preview).length;
  if (open) return `${counted(open, "thing needs", "things need")} your attention before a plan can be made.`;
  if (hasUnappliedAnswer(draft, preview)) return NOT_APPLIED;
  // With a newer export, the service would take such a repair to be over.
  const over = draft.changes.find(({ end, back, isInherited }) => end === "back" && !isInherited && back.replace("T", " ") <= (preview.now ?? ""));
  if (over) return `${over.machine} is back before the plan begins. Give a time after ${preview.now}.`;
  if (preview.now && draft.changes.some(({ end }) => end === "until")) return "This export has a time, so say by the clock when each tool is back.";
  if (!preview.plan?.lots.length) return preview.plan?.left_out.length ? "No lot can run, so there is nothing to plan." : "It is empty: no lot is listed.";
  return "";
}

/**
 * Empty if what the page shows is the draft as it stands, and can be solved.
 * @param {Draft} draft
 * @param {Loaded<Preview>} loaded
 */
export function obstacleOf(draft, { value, error, isCurrent }) {
  if (inDraft(draft)) return inDraft(draft);
  if (error) return error.message;
  return isCurrent && value ? inPreview(draft, value) : "Reading\u2026";
}
