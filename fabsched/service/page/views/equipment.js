// The controls of a change to the equipment: a further tool, a qualification, or a downtime at another time.
import { asChoices } from "./changes.js";
import { AS_NUMBER, input, quiet, select } from "./controls.js";

/** @typedef {import("./changes.js").Setter} Setter */

/**
 * @param {Change} change
 * @param {Preview | null} preview
 * @param {Setter} set
 */
function qualifyFields({ recipe, machine }, preview, set) {
  const qualified = new Map(preview?.choices?.qualified);
  const lacking = (/** @type {string} */ name) => preview?.choices?.tools.filter((tool) => !qualified.get(name)?.includes(tool)) ?? [];
  const recipes = [...qualified.keys()].filter((name) => lacking(name).length);
  if (preview && !recipes.length) return [quiet("Every recipe can run on every tool already.")];
  const setRecipe = (/** @type {string} */ chosen) => set({ recipe: chosen, machine: lacking(chosen).includes(machine) ? machine : "" });
  return [
    "Qualify",
    select(recipe, asChoices(recipes), setRecipe, { "aria-label": "Recipe to qualify" }),
    "on",
    select(machine, asChoices(lacking(recipe)), (chosen) => set({ machine: chosen }), { "aria-label": "Tool to qualify" }),
    quiet("Each lot takes as long there as on its slowest tool."),
  ];
}

/**
 * @param {Change} change
 * @param {Preview | null} preview
 * @param {Setter} set
 */
function moveFields({ machine, at, by, direction }, preview, set) {
  const windows = new Map(preview?.choices?.downtime);
  if (preview && !windows.size) return [quiet("No tool has a downtime that has yet to begin.")];
  const setTool = (/** @type {string} */ chosen) => set({ machine: chosen, at: windows.get(chosen)?.[0][0] ?? "" });
  const directions = [["later", "later"], ["earlier", "earlier"]];
  return [
    "Move the downtime of",
    select(machine, asChoices([...windows.keys()]), setTool, { "aria-label": "Tool whose downtime moves" }),
    select(at, windows.get(machine) ?? [], (chosen) => set({ at: chosen }), { "aria-label": "Downtime that moves" }),
    input(by, (text) => set({ by: text }), { ...AS_NUMBER, "aria-label": "By how much it moves" }),
    preview?.now && "min",
    select(direction, directions, (chosen) => set({ direction: chosen }), { "aria-label": "Which way it moves" }),
  ];
}

/**
 * @param {Change} change
 * @param {Preview | null} preview
 * @param {Setter} set
 */
export function equipmentFields(change, preview, set) {
  if (change.type === "qualify") return qualifyFields(change, preview, set);
  if (change.type === "move_downtime") return moveFields(change, preview, set);
  const tools = asChoices(preview?.choices?.tools ?? []);
  return ["Add a tool like", select(change.machine, tools, (chosen) => set({ machine: chosen }), { "aria-label": "Tool that the new one is like" })];
}
