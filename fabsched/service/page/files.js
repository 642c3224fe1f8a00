// What each of the dropped files holds, as far as its name tells.

export const KINDS = {
  instance: "lots, or everything", machines: "tools", times: "process times", setups: "setups",
  downtime: "downtime", shifts: "shifts", batch_limits: "batch limits", mapping: "a mapping",
};
const KIND_BY_WORD = [
  ["mapping", / toml$/], ["instance", /\b(job|lot|wip)/], ["setups", /\b(setup|changeover)/],
  ["downtime", /\b(down\b|downtime|maint)/], ["shifts", /\bshift/], ["batch_limits", /\b(batch|limit)/],
  ["times", /\btime/], ["machines", /\b(machine|tool|eq)/],
];

// Exports of one kind often differ only in a date or a number.
export const patternOf = (name) => name.replace(/\d+/g, "0");

function kindOf(name, known) {
  const same = known.find(({ file }) => patternOf(file.name) === patternOf(name));
  const words = name.replace(/([a-z])([A-Z])/g, "$1 $2").replace(/[^a-z]+/gi, " ").toLowerCase();
  return same?.kind ?? KIND_BY_WORD.find(([, pattern]) => pattern.test(words))?.[0] ?? "instance";
}

// Returns a File and its kind for each. `known` are the files that these may be added to.
export async function sortFiles(chosen, known) {
  // A copy in memory stays readable when Excel or the MES overwrites the file.
  const sorted = await Promise.all(chosen.map(async (file) => (
    { file: new File([await file.arrayBuffer()], file.name), kind: kindOf(file.name, known) }
  )));
  if (![...sorted, ...known].some(({ kind }) => kind === "instance")) {
    const [largest] = sorted.filter(({ kind }) => kind !== "mapping").sort((a, b) => b.file.size - a.file.size);
    if (largest) largest.kind = "instance";
  }
  return sorted;
}
