// The table of the plan. It is one stop for the Tab key, within which the arrow keys move.
function planTable() {
  const STEPS = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, Home: -Infinity, End: Infinity };
  const body = byId("plan").querySelector("tbody");
  const rows = [...body.rows].map((row) => ({
    row,
    link: row.querySelector("a"),
    text: [...row.cells].map((cell) => cell.textContent).join("\n").toLowerCase(),
  }));
  let shown = rows;

  function makeCurrent(current) {
    for (const each of rows) each.link.tabIndex = each === current ? 0 : -1;
  }

  byId("plan-find").addEventListener("input", () => {
    const sought = byId("plan-find").value.trim().toLowerCase();
    for (const { row, text } of rows) row.hidden = !text.includes(sought);
    shown = rows.filter(({ row }) => !row.hidden);
    byId("plan-count").textContent = shown.length ? `${number(shown.length)} of ${number(rows.length)}` : "Not in this plan.";
    makeCurrent(shown[0]);
  });
  body.addEventListener("keydown", (event) => {
    if (!(event.key in STEPS)) return;
    event.preventDefault();
    const index = shown.findIndex(({ link }) => link === event.target) + STEPS[event.key];
    const next = shown[Math.min(shown.length - 1, Math.max(0, index))];
    makeCurrent(next);
    next.link.focus();
  });
  makeCurrent(rows[0]);
}
