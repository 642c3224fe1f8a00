// The places, kinds and answers of findings, in a fab engineer's words.
import { KINDS } from "./files.js";

export const TABLE_NAMES = { ...KINDS, jobs: "lots", qualifications: "qualifications", holds: "holds", settings: "settings" };

const OPTIONS = {
  now: "the time of the export", timezone: "the time zone", setup: "the setup where none is listed",
  sheet: "the sheet of lots", dates: "the order of dates", encoding: "the code page", unit: "the unit of plain numbers",
  deadline_on: "what must happen by a deadline", decimal: "the decimal mark", column: "a column’s unit",
};
const QUESTIONS = {
  column_role: "What does this column hold?", missing_column: "A column is missing",
  missing_times: "Where are the process times?", sheet_kind: "Which sheet holds what?", row_role: "Does this row count?",
  word_meaning: "What does this entry mean?", unit: "What is the unit?", decimal_mark: "What is the decimal mark?",
  date_order: "Is the day or the month first?", time_notation: "How are these times written?",
  present_time: "When was this exported?", time_zone: "What is the fab’s time zone?", machine_name: "Which tools are meant?",
  state: "Can it run?", priority: "Which lots are urgent?", deadline: "When do the lots run out of time?",
  downtime: "When can the tool run?", route: "Are these steps of a route?", setup_direction: "Which way do the setups go?",
  batch_load: "How much goes into a batch?",
};
const ROLES = {
  job: "lot ID", machine: "tool", machines: "qualified tools", recipes: "qualified recipes", group: "tool group",
  time: "process time", times: "times of one tool or recipe", overhead: "time on top of the process time",
  pieces: "wafers", size: "size in a batch", weight: "priority", hot: "hot-lot flag", excess_weight: "cost of being late",
  qtime: "Q-time limit", qtime_start: "start of the Q-time", expiry: "end of the Q-time", time_left: "Q-time left",
  waited: "time waited so far", min_wait: "minimum wait", deadline: "due time", arrival: "arrival time",
  hold: "hold flag", hold_until: "end of the hold", released: "released flag", up: "tool-up flag", down: "tool-down flag",
  dedicated: "the only tools allowed", excluded: "inhibited tools", pinned: "pins (what runs first)", pinned_batch: "loaded lots",
  recovery: "when the tool is next free", available_until: "when the tool stops", setup: "setup time",
  length: "duration", shift: "working hours", shift_start: "start of the shift",
  shift_end: "end of the shift", days: "weekdays", repeat: "repeat interval", repeat_until: "end of the repeats",
  capacity: "batch capacity", batch_min: "minimum batch", batch_max: "maximum batch",
  before: "recipe before the change", from: "recipe before the change", after: "recipe after the change", to: "recipe after the change",
};
const UNITS = { ms: "millisecond", s: "second", min: "minute", h: "hour", d: "day", week: "week" };
const CLOCKS = { "h:mm": "hours:minutes", "mm:ss": "minutes:seconds", "time of day": "a time of day" };
// For these kinds of finding, leaving the column out is right only if this is true.
const REASONS_TO_IGNORE = { route: "These tools are a choice, and no route", downtime: "It is working time" };
const SETTINGS = {
  dates: { dmy: "Day first", mdy: "Month first", ymd: "Year first" },
  decimal: { comma: "The comma is the decimal mark", point: "The point is the decimal mark" },
  hidden: { skip: "Leave out what is hidden", read: "Read what is hidden" },
  unit: Object.fromEntries(Object.entries(UNITS).map(([unit, name]) => [unit, `Plain numbers are ${name}s`])),
};
const WORD_MEANINGS = {
  ready: "ready to run", hold: "on hold", running: "already running", done: "finished", busy: "in production",
  yes: "qualified", no: "not qualified", machine: "one tool", all: "every tool", job: "a lot", ignore: "a row to leave out",
};
const NONE_BY_ROLE = { machine: "no tool", machines: "no tool", state: "no downtime", up: "no downtime", arrival: "no date", qtime_start: "no date" };

export const quoted = (text) => `\u201c${text}\u201d`;
export const optionInWords = (option) => OPTIONS[option] ?? option;
export const roleInWords = (role) => ROLES[role] ?? role;

export function titleOf({ severity, kind, location }) {
  if (severity === "question") return QUESTIONS[kind] ?? "This needs your answer";
  return severity === "error" && location.file ? "This needs a change to the file" : "";
}

function cellInWords({ row, column, heading }) {
  if (!row) return "";
  if (!column) return `row ${row}`;
  return heading ? `cell ${column}${row}, column ${quoted(heading)}` : `cell ${column}${row}`;
}

export function placeInWords(location) {
  const { file, sheet, option, within = [] } = location;
  const parts = [file, sheet ? `sheet ${quoted(sheet)}` : "", cellInWords(location), option ? optionInWords(option) : "", ...within];
  return parts.filter(Boolean).join(", ");
}

export function wordMeaningInWords(meaning, role) {
  if (meaning === "none") return NONE_BY_ROLE[role] ?? "no limit";
  return WORD_MEANINGS[meaning] ?? String(meaning);
}

function unitInWords({ unit, per, rate }) {
  if (rate) return `${per}s per ${UNITS[unit]}`;
  if (!unit) return `${per}s`;
  return per ? `${UNITS[unit]}s per ${per}` : `${UNITS[unit]}s`;
}

function entryInWords(word, meaning, role) {
  if (String(meaning) === word) return `${quoted(word)} is meant as written`;
  return `${quoted(word)} means ${wordMeaningInWords(meaning, role)}`;
}

function meaningInWords(meaning, kind) {
  const { role, words, name, unit, per, clock, day, urgent, applies_to: appliesTo } = meaning;
  if (role === "ignore") return REASONS_TO_IGNORE[kind] ?? "Do not read this column";
  if (words) return Object.entries(words).map(([word, each]) => entryInWords(word, each, role)).join(", ");
  if (name) return `The tool is called ${quoted(name)}`;
  if (urgent) return `A ${urgent} number is urgent`;
  if (day) return `A date means the ${day} of that day`;
  if (appliesTo) return `It belongs to ${appliesTo.map(quoted).join(", ")}`;
  if (clock) return `It is ${CLOCKS[clock]}`;
  if (unit || per) return `It is in ${unitInWords(meaning)}`;
  return `It holds: ${roleInWords(role)}`;
}

// What a complete answer says, without the column or the sheet that it is about. `kind` is its finding's.
export function answerInWords({ option, value }, kind) {
  if (option === "column") return meaningInWords(value, kind);
  if (option === "sheet") return value === "ignore" ? "Do not read this sheet" : `It holds: ${TABLE_NAMES[value]}`;
  return SETTINGS[option][value];
}
