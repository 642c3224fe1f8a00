// The options that hold for all tables, and what each sheet holds.
import { setOption, setSheet } from "../draft/corrections.js";
import { lotsFile } from "../draft/request.js";
import { h } from "../vendor/preact.js";
import { SHEET_KINDS, UNITS, quoted } from "../wording.js";
import { AS_NUMBER, AS_TIME, button, input, labelled, quiet, row, select } from "./controls.js";

const ZONES = [...new Set(["UTC", ...Intl.supportedValuesOf("timeZone")])].map((zone) => [zone, zone]);

/** @type {Record<string, {label: string, choices: Choices}>} */
export const RARE_OPTIONS = {
  unit: { label: "Plain numbers are", choices: Object.entries(UNITS).map(([unit, name]) => [unit, `${name}s`]) },
  dates: { label: "Dates have the", choices: [["dmy", "day first"], ["mdy", "month first"], ["ymd", "year first"]] },
  decimal: { label: "The decimal mark is a", choices: [["point", "point"], ["comma", "comma"]] },
  deadline_on: { label: "By its deadline, a lot must", choices: [["end", "end"], ["start", "start"]] },
  hidden: { label: "Hidden rows are", choices: [["read", "read"], ["skip", "left out"]] },
  encoding: {
    label: "The text is",
    choices: [
      ["cp1252", "Western European"], ["cp1250", "Central European"], ["cp1251", "Cyrillic"], ["cp1255", "Hebrew"],
      ["cp932", "Japanese"], ["gb18030", "Chinese, simplified"], ["cp950", "Chinese, traditional"], ["cp949", "Korean"],
    ],
  },
};

/** @param {string | undefined} timeZone without one, this computer's */
function rightNow(timeZone) {
  // The Swedish locale writes the year first, as the field wants it.
  return new Date().toLocaleString("sv", { timeZone }).slice(0, 16).replace(" ", "T");
}

/**
 * @param {Draft} draft
 * @param {Preview | null} preview
 */
function sheetLists(draft, preview) {
  const found = new Map(/** @type {[string, string][]} */ (preview?.sheets ?? []));
  return h("div", { id: "sheets", class: "row" }, lotsFile(draft)?.sheets.map((name) => {
    const chosen = draft.sheets.find(([each]) => each === name)?.[1] ?? "";
    const kind = chosen ? null : found.get(name);
    const choices = [["", kind ? `${SHEET_KINDS[kind]} (as found)` : "as found"], ...Object.entries(SHEET_KINDS)];
    return labelled(`Sheet ${quoted(name)} holds`, select(chosen, choices, (value) => setSheet(draft, name, value)));
  }));
}

/**
 * A field that is left empty shows what the mapping says, since that then holds.
 * @param {Draft} draft
 * @param {Preview | null} preview
 */
export function optionFields(draft, preview) {
  const stated = (draft.mapping?.text && preview?.stated) || {};
  const valueOf = (/** @type {string} */ name) => draft.options[name] ?? "";
  const setter = (/** @type {string} */ name) => (/** @type {string} */ value) => setOption(draft, name, value);
  /**
   * @param {string} name
   * @param {Choices} choices
   */
  function list(name, choices) {
    const words = choices.find(([value]) => value === stated[name])?.[1] ?? stated[name];
    const unset = ["", name in stated ? `${words} (from the mapping)` : "as found"];
    return select(valueOf(name), [unset, ...choices], setter(name), { id: `option-${name}` });
  }
  const zone = valueOf("timezone") || stated.timezone?.toString();
  const amount = (/** @type {string} */ name) => {
    const placeholder = name in stated ? `${stated[name]} (from the mapping)` : "as found";
    return input(valueOf(name), setter(name), { ...AS_NUMBER, id: `option-${name}`, placeholder });
  };
  const inUse = Object.keys(RARE_OPTIONS).filter((name) => valueOf(name) || name in stated);
  const inWords = (/** @type {string} */ name) => {
    const value = valueOf(name) || stated[name];
    const { label, choices } = RARE_OPTIONS[name];
    return `${label} ${choices.find(([each]) => each === value)?.[1] ?? value}.`;
  };
  const rare = (/** @type {string} */ name) => labelled(RARE_OPTIONS[name].label, list(name, RARE_OPTIONS[name].choices));
  return h("div", { id: "options" },
    row(
      labelled("Time of the export", input(valueOf("now"), setter("now"), { ...AS_TIME, id: "option-now" })),
      button("It is from now", () => setOption(draft, "now", rightNow(zone))),
      labelled("Time zone", list("timezone", ZONES)),
      labelled("Setup where none is listed", amount("setup"), "min")),
    row(
      labelled("Minimum run where none is listed", amount("min_run"), "lots"),
      labelled("A short batch waits to fill for the next", amount("fill_until"), "min")),
    h("details", null,
      h("summary", null, "More options ", quiet(inUse.map(inWords).join(" "))),
      row(Object.keys(RARE_OPTIONS).map(rare)),
      sheetLists(draft, preview)));
}
