// The shapes of the page's data. The type checker reads this file, and the browser does not.

/** From the report's scripts. */
declare function byId(id: string): any;
declare function number(value: number): string;
declare function ganttChart(root: ShadowRoot): (data: Plan, lastEnd?: number) => void;

type View = import("preact").ComponentChildren;
/** Each a value, and its words. */
type Choices = string[][];

interface Address {
  /** A run's id, or a draft's key. It is empty for the list of runs. */
  key: string;
  step: string;
}

/** All that the user has given for one plan. Nothing else decides what is solved. */
interface Draft {
  /** For a re-plan, the id of the run that it starts from. */
  key: string;
  touched: number;
  files: DraftFile[];
  /** It is null until one is chosen or fits, or the user has said that none does. */
  mapping: DraftMapping | null;
  /** That of the earlier run, or of a file. It stays on offer while another is tried. */
  ownMapping: DraftMapping | null;
  columns: Correction[];
  /** Each a sheet's name, and its kind. */
  sheets: string[][];
  options: Record<string, string>;
  changes: Change[];
  seconds: string;
  changeCost: string;
  /** These two are empty for none. */
  margin: string;
  freeze: string;
  /** For a run, its what-if cases. */
  cases: Change[][];
  caseSeconds: string;
  /** For a run, the export of what has really run, and how that is read. The headings are by role. */
  history: KeptFile | null;
  historyOptions: Record<string, string>;
  historyHeadings: Record<string, string>;
  /** What stands in the forms that have a button of their own, by each control's name. */
  typed: Record<string, string>;
  /** The texts of the doubts that the user has set aside. */
  accepted: string[];
  /** The run that was last made from it, and the draft's signature at that time. */
  sent: { run: string; signature: string } | null;
}

interface KeptFile { id: string; name: string }

interface DraftFile extends KeptFile {
  kind: string | null;
  signature: string | null;
  sheets: string[];
  /** The time of the export that it came with, if it has outlasted that export. */
  since?: string | null;
  /** Whether it is the earlier run's. */
  isInherited?: boolean;
}

/** A question of the page's own. Each answer has its words, and what it does. */
interface Doubt { title: string; text: string; answers: [string, () => unknown][] }

interface DraftMapping {
  origin: "none" | "fits" | "chosen" | "file" | "run" | "copy";
  name: string;
  text: string;
}

/** As in a mapping file. */
interface Meaning {
  role: string;
  words?: Record<string, string | number | null>;
  [detail: string]: any;
}

interface Correction {
  table: string;
  target: string;
  meaning: Meaning;
  /** Otherwise the role is only there because a detail needs one. */
  isRoleChosen: boolean;
  /** What was said under other roles, for when the user goes back to one. */
  others: Record<string, Meaning>;
}

type EquipmentType = "add" | "qualify" | "move_downtime";

interface Change {
  id: string;
  type: "down" | "hot" | "next" | "pin" | EquipmentType;
  job: string;
  machine: string;
  end: "" | "never" | "back" | "until";
  back: string;
  until: string;
  recipe: string;
  /** The start of the downtime that is moved. */
  at: string;
  by: string;
  direction: string;
  /** An earlier run's change to the equipment, which is sent back as it came. */
  given: any;
  /** Whether it is the earlier run's, unchanged. Only such a change may have run out. */
  isInherited: boolean;
}

interface Pin { job: string; machine: string }
interface Down { machine: string; until?: number | null; back?: string | null }
interface PlanChanges {
  down: Down[];
  hot: string[];
  pin: Pin[];
  next: Pin[];
  add: { like: string }[];
  qualify: { recipe: string; machine: string }[];
  move_downtime: { machine: string; by: number; at: number | null }[];
}

interface Place {
  file?: string;
  sheet?: string;
  row?: number;
  column?: string;
  heading?: string;
  option?: string;
  within?: string[];
}

interface Answer { option: string; value: any; target: string | null; table: string; choices: string[] }
interface Finding { text: string; severity?: string; kind?: string; location?: Place; answers?: Answer[] }

interface Column {
  letters: string;
  heading: string;
  target: string;
  role: string;
  sample: string;
  read_as: string;
  why: string;
  meaning: Meaning;
  stated: Partial<Meaning>;
  open_details: string[];
  word_choices: string[] | null;
}

interface Table { kind: string; label: string; rows: number; roles: string[]; columns: Column[]; unread_rows: string[] }

interface PreviewedPlan {
  lots: Record<"id" | "step" | "recipe" | "weight" | "size" | "arrival" | "deadline" | "due" | "qtimes" | "reticle" | "times", string>[];
  tools: (Record<"id" | "free" | "recipe" | "downtime" | "setup" | "capacity", string> & { pinned: string[][] })[];
  left_out: { job: string; reason: string }[];
  /** Each a lot, its tool, its track-in and its end. */
  running: string[][];
  overdue_rule: string;
  /** The name of its file. */
  site_list: string | null;
  deadline_on: string;
  warnings: string[];
}

/** From `preview.py`. What is optional is there only as far as the draft could be read. */
interface Preview {
  errors: Finding[];
  findings: Finding[];
  change_errors: Finding[];
  tables: Table[];
  mapping: string | null;
  now: string | null;
  sheets?: string[][];
  stated?: Record<string, string | number>;
  offers?: { name: string; fits_exactly: boolean }[];
  choices?: { tools: string[]; lots: [string, string[]][]; qualified: [string, string[]][]; downtime: [string, Choices][] };
  spellings?: Record<"jobs" | "machines", [string, string][]>;
  elapsed?: number | null;
  has_other_tools?: boolean;
  relative?: string[];
  plan?: PreviewedPlan;
  /** The page adds which files it was made from. */
  files: string;
}

interface Run {
  id: string;
  name: string;
  status: string;
  options: { time_limit: number | null; change_cost: number | null; margin: number | null; freeze: number | null; initial: string | null };
  accepted: string;
  ended: string | null;
  seconds: number;
  objective: number | null;
  lower_bound: number | null;
  gap: number | null;
  stop_reason: string | null;
  warnings: string[];
  error: string | null;
}

interface Case { name: string; run: Run | null; figures: Record<string, number | null> | null }

interface Compared {
  plan: Record<string, number | null>;
  actual: Record<string, number | null>;
  ran: number;
  not_run: string[];
  followed: number;
  on_planned_machine: number;
  start_deviation: number;
  changes: Record<string, string>;
  notes: string[];
  warnings: string[];
}

interface Bar {
  id: string;
  row: number;
  recipe: string;
  start: number;
  end: number;
  arrival: number;
  deadline: number | null;
  batch?: number;
  movedFrom: string | null;
  step?: string;
  due?: number;
  startBy?: number;
  qtimes?: number[][];
}

interface Slot { machine: string; start: string; end: string; excess: number }

interface LotChange {
  job: string;
  step: string | null;
  before: Slot | null;
  after: Slot | null;
  later_by: number;
  changed_machine: boolean;
  changed_order: boolean;
  changed_batch: boolean;
}

interface Comparison { elapsed: number; figures: Record<string, number>; last_ends: string[]; lots: LotChange[] }

/** From `run_view.py`. */
interface Plan {
  now: number | null;
  clockChanges: number[][];
  clock: string | null;
  groups: string[];
  machines: { id: string; down: number[][]; group: number }[];
  jobs: Bar[];
  running: { id: string; row: number; end: number; text: string }[];
  recipes?: string[];
  history: { seconds: number; objective: number; bound: number | null }[];
  figures: Record<string, number>;
  source: { files: Record<string, string>; mapping: string | null; now: string | null; options: Record<string, string>; warnings: string[]; findings: Finding[] };
  kept_files: string[];
  changes: PlanChanges;
  options: Run["options"];
  /** How many lots or steps are. */
  frozen: number;
  comparison?: Comparison;
}

interface Loaded<Value> {
  value: Value | null;
  error: (Error & { status?: number }) | null;
  /** Whether the value, or the error, is of the version that was last asked for. */
  isCurrent: boolean;
}
