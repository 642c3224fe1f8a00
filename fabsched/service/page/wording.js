// What the page says of files, columns, findings and runs, in a fab engineer's words.

/** @typedef {Record<string, string>} Words */

/** @type {Words} */
const TABLES = {
  machines: "tools", times: "process times", setups: "setups", downtime: "downtime", shifts: "shifts", batch_limits: "batch limits",
};
/** @type {Words} */
export const FILE_KINDS = { instance: "lots", ...TABLES, baseline: "your own dispatch list" };
/** @type {Words} */
export const SHEET_KINDS = {
  jobs: "lots", ...TABLES, qualifications: "qualifications", holds: "holds",
  routes: "routes", qtimes: "Q-times between steps", reticles: "reticles", settings: "settings", ignore: "nothing to read",
};

/** @type {Words} */
const OPTIONS = {
  now: "the time of the export", timezone: "the time zone", setup: "the setup where none is listed",
  sheet: "the sheet of lots", dates: "the order of dates", encoding: "the language of the text", unit: "the unit of plain numbers",
  deadline_on: "what must happen by a deadline", decimal: "the decimal mark", column: "a column’s unit",
  hidden: "what becomes of hidden rows", min_run: "the minimum run", fill_until: "how long a short batch waits",
};
/** @type {Words} */
const QUESTIONS = {
  column_role: "What does this column hold?", missing_column: "A column is missing",
  missing_times: "Where are the process times?", sheet_kind: "Which sheet holds what?", row_role: "Does this row count?",
  word_meaning: "What does this entry mean?", unit: "What is the unit?", decimal_mark: "What is the decimal mark?",
  date_order: "Is the day or the month first?", time_notation: "How are these times written?",
  present_time: "When was this exported?", time_zone: "What is the fab’s time zone?", machine_name: "Which tools are meant?",
  state: "Can it run?", priority: "Which lots are urgent?", deadline: "When do the lots run out of time?",
  downtime: "When can the tool run?", route: "Are these steps of a route?", setup_direction: "Which way do the setups go?",
  unknown_name: "What is it called now?", batch_load: "How much goes into a batch?",
};
/** @type {Words} */
const ROLES = {
  job: "lot ID", machine: "tool", machines: "qualified tools", recipes: "qualified recipes", group: "tool group",
  time: "process time", times: "times of one tool or recipe", overhead: "time on top of the process time",
  pieces: "wafers", size: "size in a batch", weight: "priority", hot: "hot-lot flag", excess_weight: "cost of being late",
  qtime: "Q-time limit", qtime_start: "start of the Q-time", expiry: "end of the Q-time", time_left: "Q-time left",
  waited: "time waited so far", min_wait: "minimum wait", deadline: "due time", arrival: "arrival time",
  hold: "hold flag", hold_until: "end of the hold", released: "released flag", up: "tool-up flag", down: "tool-down flag",
  alternatives: "further qualified tools", due_date: "the order’s due date", route_step: "step of a route",
  transport: "transport time", qtime_after: "step after which the Q-time begins", qtime_before: "step before which the Q-time ends",
  dedicated: "the only tools allowed", excluded: "inhibited tools", pinned: "pins (what runs first)", pinned_batch: "loaded lots",
  recovery: "when the tool is next free", available_until: "when the tool stops", setup: "setup time",
  length: "duration", shift: "working hours", shift_start: "start of the shift",
  shift_end: "end of the shift", days: "weekdays", weekday_column: "one day of the week",
  break_start: "start of the break", break_end: "end of the break", repeat: "repeat interval", repeat_until: "end of the repeats",
  running_on: "tool that it is running on", running_jobs: "lots that are running on it", track_in: "track-in time", track_out: "track-out time",
  expected_end: "expected end of the run", min_run: "minimum run", run_count: "lots since the last setup",
  capacity: "batch capacity", batch_min: "minimum batch", batch_max: "maximum batch",
  before: "recipe before the change", from: "recipe before the change", after: "recipe after the change", to: "recipe after the change",
};
/** @type {Words} */
export const UNITS = { ms: "millisecond", s: "second", min: "minute", h: "hour", d: "day", week: "week" };
/** @type {Words} */
export const CLOCKS = { "h:mm": "hours:minutes", "mm:ss": "minutes:seconds", hhmm: "hours and minutes, as 0130", "h.mm": "hours.minutes", "time of day": "a time of day" };
// For these kinds of finding, leaving the column out is right only if this is true.
/** @type {Words} */
const REASONS_TO_IGNORE = { route: "These tools are a choice, and no route", downtime: "It is working time" };
/** @type {Record<string, Words>} */
const SETTINGS = {
  dates: { dmy: "Day first", mdy: "Month first", ymd: "Year first" },
  decimal: { comma: "The comma is the decimal mark", point: "The point is the decimal mark" },
  hidden: { skip: "Leave out what is hidden", read: "Read what is hidden" },
  unit: Object.fromEntries(Object.entries(UNITS).map(([unit, name]) => [unit, `Plain numbers are ${name}s`])),
};
/** @type {Words} */
const WORD_MEANINGS = {
  ready: "ready to run", hold: "on hold", running: "already running", done: "finished", busy: "in production", up: "free to run", down: "down",
  yes: "qualified", no: "not qualified", machine: "one tool", all: "every tool", job: "a lot", ignore: "a row to leave out",
};
/** @type {Words} */
const NONE_BY_ROLE = { machine: "no tool", machines: "no tool", state: "no downtime", up: "no downtime", arrival: "no date", qtime_start: "no date" };

/** @param {string} text */
export const quoted = (text) => `\u201c${text}\u201d`;
/** @param {string[]} names */
export const listed = (names) => new Intl.ListFormat("en-GB").format(names);
/** @param {string} option */
export const optionInWords = (option) => OPTIONS[option] ?? option;
/** @param {string} role */
export const roleInWords = (role) => ROLES[role] ?? role;

/**
 * @param {number} count
 * @param {string} one
 */
export const counted = (count, one, several = `${one}s`) => `${number(count)} ${count === 1 ? one : several}`;

/** The Swedish locale writes the year first. @param {Run} run */
export const sentInWords = (run) => new Date(run.accepted).toLocaleString("sv");

/** @param {Run} run */
export const runInWords = (run) => `${run.name}, sent ${sentInWords(run)}`;

/** @param {Run} run */
export function statusInWords({ status, stop_reason: reason }) {
  if (status === "done" && reason === "interrupted") return "stopped";
  return { queued: "waiting", running: "searching" }[status] ?? status;
}

/** @param {Down} down */
export const spanInWords = ({ back, until }) => (
  back ? `until ${back.replace("T", " ")}` : until ? `for the first ${number(until)} min` : "for the whole plan"
);

/**
 * Those of the tools, each as in the name of a case.
 * @param {PlanChanges} changes
 * @param {boolean} hasClock
 */
export function changesInWords({ add, qualify, move_downtime: moves, down }, hasClock) {
  return [
    ...add.map(({ like }) => `another ${like}`),
    ...qualify.map(({ recipe, machine }) => `${recipe} qualified on ${machine}`),
    ...moves.map(({ machine, by }) => `${machine}'s downtime ${number(Math.abs(by))}${hasClock ? " min" : ""} ${by < 0 ? "earlier" : "later"}`),
    ...down.map((each) => `${each.machine} down ${spanInWords(each)}`),
  ];
}

/**
 * @param {string} job
 * @param {string[][]} batches those of its tool, in order
 */
export function placeOnToolInWords(job, batches) {
  const index = batches.findIndex((batch) => batch.includes(job));
  const ahead = batches.slice(0, index).flat();
  const mates = batches[index]?.filter((name) => name !== job) ?? [];
  const place = ahead.length ? `behind ${listed(ahead)}, which ${ahead.length > 1 ? "are" : "is"} pinned ahead of it` : "first";
  return mates.length ? `${place}, in one batch with ${listed(mates)}` : place;
}

/** @param {Finding} finding */
export function titleOf({ severity, kind = "", location }) {
  if (severity === "question") return QUESTIONS[kind] ?? "This needs your answer";
  return severity === "error" && location?.file ? "This needs a change to the file, or to how it is read" : "";
}

/** @param {Place} place */
function cellInWords({ row, column, heading }) {
  if (!row) return "";
  if (!column) return `row ${row}`;
  return heading ? `cell ${column}${row}, column ${quoted(heading)}` : `cell ${column}${row}`;
}

/** A request's fields have names that mean nothing on the page. @param {string} part */
function partInWords(part) {
  const whole = { answers: "your corrections", changes: "", options: "", request: "", initial: "the earlier run" }[part];
  return whole ?? OPTIONS[part] ?? part.replace(/^job '/, "lot '").replace(/^machine '/, "tool '");
}

/** @param {Place} location */
export function placeInWords(location) {
  const { file, sheet, option, within = [] } = location;
  const parts = [file, sheet ? `sheet ${quoted(sheet)}` : "", cellInWords(location), option ? optionInWords(option) : ""];
  return [...parts, ...within.map(partInWords)].filter(Boolean).join(", ");
}

/**
 * @param {string | number | null} meaning
 * @param {string} role
 */
export function wordMeaningInWords(meaning, role) {
  if (meaning === "none") return NONE_BY_ROLE[role] ?? "no limit";
  return Object.hasOwn(WORD_MEANINGS, String(meaning)) ? WORD_MEANINGS[String(meaning)] : String(meaning);
}

/** @param {Meaning} meaning */
function unitInWords({ role, unit, per, rate }) {
  if (rate) return `in ${per}s per ${UNITS[unit ?? "h"]}`;
  if (!unit) return role === "time" || role === "times" ? `per ${per}` : `in ${per}s`;
  return per ? `in ${UNITS[unit]}s per ${per}` : `in ${UNITS[unit]}s`;
}

/** @param {Meaning} meaning */
function detailsInWords(meaning) {
  const { role, words = {}, name, unit, per, clock, day, urgent, applies_to: appliesTo } = meaning;
  const entries = Object.entries(words).map(([word, each]) => (
    String(each) === word ? `${quoted(word)} is meant as written` : `${quoted(word)} means ${wordMeaningInWords(each, role)}`
  ));
  return [
    name && `the tool is called ${quoted(name)}`,
    (unit || per) && `it is ${unitInWords(meaning)}`,
    clock && `it is ${CLOCKS[clock]}`,
    urgent && `a ${urgent} number is urgent`,
    day && `a date means the ${day} of that day`,
    appliesTo && `it belongs to ${appliesTo.map(quoted).join(", ")}`,
    ...entries,
  ].filter(Boolean);
}

/** @param {Correction} correction */
export function correctionInWords({ meaning, isRoleChosen }) {
  if (meaning.role === "ignore") return "not read";
  return [isRoleChosen && roleInWords(meaning.role), ...detailsInWords(meaning)].filter(Boolean).join("; ");
}

/**
 * What a complete answer says, without the column or the sheet that it is about.
 * @param {Answer} answer
 * @param {string} kind of its finding
 */
export function answerInWords({ option, value }, kind = "") {
  if (option === "sheet") return value === "ignore" ? "Do not read this sheet" : `It holds: ${SHEET_KINDS[value]}`;
  if (option !== "column") return SETTINGS[option]?.[value] ?? `Take ${value} as ${optionInWords(option)}`;
  if (value.role === "ignore") return REASONS_TO_IGNORE[kind] ?? "Do not read this column";
  const text = detailsInWords(value).join(", ") || `it holds: ${roleInWords(value.role)}`;
  return text[0].toUpperCase() + text.slice(1);
}
