// Why a draft cannot be solved yet.
import { isRun } from "../address.js";
import { counted } from "../wording.js";
import { isComplete, numberIn } from "./changes.js";
import { lotsFile } from "./request.js";

const MAX_SECONDS = 3600;

/**
 * @param {Draft} draft
 * @param {Preview} preview
 */
export const isMappingInDoubt = (draft, preview) => !draft.mapping && Boolean(preview.offers?.length);

/**
 * @param {Draft} draft
 * @param {Preview} preview
 */
export const isOlderInDoubt = (draft, { elapsed }) => (elapsed ?? 0) < 0 && draft.acceptedElapsed !== elapsed;

/** What the draft itself shows, without the reader. @param {Draft} draft */
function inDraft(draft) {
  const unknown = draft.files.find((file) => !file.kind);
  if (unknown) return `Say what ${unknown.name} holds, or remove it.`;
  if (!lotsFile(draft) && (draft.files.length || !isRun(draft.key))) return "Add a file of lots.";
  if (!draft.changes.every(isComplete)) return "A change is not complete. Fill it in, or remove it.";
  const seconds = numberIn(draft.seconds);
  if (!(seconds > 0 && seconds <= MAX_SECONDS)) return `Give the time to search as a number of up to ${MAX_SECONDS} seconds.`;
  if (isRun(draft.key) && Number.isNaN(numberIn(draft.changeCost))) return "Give the cost of moving a lot as a number.";
  return "";
}

/**
 * @param {Draft} draft
 * @param {Preview} preview
 */
function inPreview(draft, preview) {
  const open = preview.errors.length + preview.change_errors.length
    + Number(isMappingInDoubt(draft, preview)) + Number(isOlderInDoubt(draft, preview));
  if (open) return `${counted(open, "thing needs", "things need")} your attention before a plan can be made.`;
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
