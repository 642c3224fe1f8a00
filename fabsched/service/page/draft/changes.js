// A re-plan's changes: a row in the draft for each, and the form that the service takes.
import { newKey } from "../address.js";
import { draftOf } from "./store.js";

/** @type {EquipmentType[]} */
const EQUIPMENT_TYPES = ["add", "qualify", "move_downtime"];

/**
 * @param {Change["type"]} type
 * @param {Partial<Change>} fields
 * @returns {Change}
 */
export function newChange(type, fields = {}) {
  const empty = { job: "", machine: "", back: "", until: "", recipe: "", at: "", by: "", direction: "later", given: null };
  return { id: newKey(), type, ...empty, end: "", isInherited: false, ...fields };
}

/** @param {Down} down */
function rowOfDown({ machine, back, until }) {
  if (back) return newChange("down", { machine, end: "back", back: back.replace(" ", "T") });
  return newChange("down", until ? { machine, end: "until", until: String(until) } : { machine, end: "never" });
}

/**
 * The draft that re-plans a run. It begins with that run's own changes, which can so be undone.
 * @param {string} id
 * @param {Plan} plan
 */
export function replanOf(id, { changes: { down, hot, pin, next, ...equipment }, options }) {
  const changes = [
    ...EQUIPMENT_TYPES.flatMap((type) => equipment[type].map((given) => newChange(type, { given }))),
    ...down.map(rowOfDown),
    ...hot.map((job) => newChange("hot", { job })),
    ...pin.map((each) => newChange("pin", each)),
    ...next.map((each) => newChange("next", each)),
  ].map((change) => ({ ...change, isInherited: true }));
  const { change_cost: cost, margin, freeze } = options;
  const kept = { margin: String(margin || ""), freeze: String(freeze || "") };
  return draftOf(id, { changes, seconds: "5", ...kept, ...(cost === null ? {} : { changeCost: String(cost) }) });
}

/** NaN unless it is a number of 0 or more. @param {string} text */
export const numberIn = (text) => (/^\s*(\d+\.?\d*|\.\d+)\s*$/.test(text) ? Number(text) : NaN);

/** @param {Change} change */
export function isComplete({ type, job, machine, end, back, until, recipe, at, by, given }) {
  if (given) return true;
  if (type === "add") return Boolean(machine);
  if (type === "qualify") return Boolean(recipe && machine);
  if (type === "move_downtime") return Boolean(machine && at) && numberIn(by) > 0;
  if (type === "hot") return Boolean(job);
  if (type !== "down") return Boolean(job && machine);
  return Boolean(machine) && { "": false, never: true, back: Boolean(back), until: numberIn(until) > 0 }[end];
}

/**
 * @param {Change[]} changes
 * @returns {PlanChanges} of the rows that are complete
 */
export function planChanges(changes) {
  const ofType = (/** @type {string} */ type) => changes.filter((each) => each.type === type && isComplete(each));
  const pins = (/** @type {string} */ type) => ofType(type).map(({ job, machine }) => ({ job, machine }));
  const down = ofType("down").map(({ machine, end, back, until }) => ({
    machine,
    back: end === "back" ? back : null,
    until: end === "until" ? numberIn(until) : null,
  }));
  return {
    down,
    hot: ofType("hot").map(({ job }) => job),
    pin: pins("pin"),
    next: pins("next"),
    add: ofType("add").map(({ given, machine }) => given ?? { like: machine }),
    qualify: ofType("qualify").map(({ given, recipe, machine }) => given ?? { recipe, machine }),
    move_downtime: ofType("move_downtime").map(({ given, machine, at, by, direction }) => (
      given ?? { machine, at: Number(at), by: direction === "earlier" ? -numberIn(by) : numberIn(by) }
    )),
  };
}
