// The Gantt chart: a row per machine, which can be zoomed, searched and filtered.
// `root` holds gantt.html: it is the document, or a shadow root where a page has several charts.
// The function that is returned shows a schedule. It keeps the zoom and the filters of the last one.
function ganttChart(root) {
  const LETTER = 6.4;
  const MAX_ZOOM = 256;
  const MAX_KEYS = 60;
  const MAX_LISTED = 20;
  const MAX_NAME = 32;
  const GROUP_WIDTH = 18;
  const byId = (id) => root.getElementById(id);
  const chart = byId("chart");
  const tip = byId("tip");
  const view = { zoom: 1, scale: 1, recipe: null, chosen: null, groups: [] };
  let jobs, batches, machines, groups, now, clockChanges, deadlineOn, labels, rowHeight, margin, span, runs, colours;
  let recipes = [];
  let running = [];

  // `lastEnd` lets two charts share a time scale.
  function show(data, lastEnd = 0) {
    ({ jobs, batches, machines, groups, now, clockChanges, deadlineOn } = data);
    running = data.running ?? []; // the chart of a run that an older fabsched has stored has none
    rowHeight = machines.length <= 16 ? 32 : machines.length <= 40 || batches.length ? 22 : 15;
    labels = shortNames(machines.map((machine) => machine.id));
    margin = labels.reduce((most, label) => Math.max(most, label.length), 3) * 7.5 + 14 + indent();
    span = 1.01 * [...jobs, ...running].reduce((last, job) => Math.max(last, job.end), lastEnd) || 1;
    // A bar is one job, or all the jobs of one batch. Those follow each other in the schedule.
    runs = [];
    for (const job of jobs) {
      if (job.batch === undefined || job.batch !== runs.at(-1)?.[0].batch) runs.push([]);
      runs.at(-1).push(job);
    }
    view.chosen = jobs.find((job) => job.id === view.chosen?.id && job.step === view.chosen.step);
    for (const key of root.querySelectorAll(".for-routes")) key.hidden = !jobs.some((job) => job.qtimes);
    for (const key of root.querySelectorAll(".for-batches")) key.hidden = !batches.length;
    root.querySelector(".for-moves").hidden = !jobs.some((job) => job.movedFrom);
    root.querySelector(".for-running").hidden = !running.length;
    showRecipes([...new Set(data.recipes ?? jobs.map((job) => job.recipe))]);
    redraw();
  }

  const indent = () => (groups.length > 1 ? GROUP_WIDTH : 0);
  const nameOf = (job) => (job.step === undefined ? job.id : `${job.id} step ${job.step}`);

  // Long names lose their beginning, or else their end, but only if they can still be told apart.
  function shortNames(names) {
    const ways = [(name) => `\u2026${name.slice(1 - MAX_NAME)}`, (name) => `${name.slice(0, MAX_NAME - 1)}\u2026`];
    const shortened = ways.map((cut) => names.map((name) => (name.length > MAX_NAME ? cut(name) : name)));
    return shortened.find((each) => new Set(each).size === names.length) ?? names;
  }

  function showRecipes(names) {
    names.sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
    if (colours && JSON.stringify(names) === JSON.stringify(recipes)) return;
    [recipes, view.recipe] = [names, null];
    // The golden angle keeps neighbours apart. Red is left to the late jobs.
    colours = new Map(recipes.map((recipe, index) => [
      recipe, `hsl(${25 + ((185 + index * 118.4) % 310)} 62% ${[74, 83, 66][index % 3]}%)`,
    ]));
    byId("recipes").replaceChildren();
    const keys = recipes.slice(0, MAX_KEYS).map((recipe) => {
      const key = addKey(byId("recipes"), "button", colours.get(recipe), recipe);
      key.addEventListener("click", () => {
        view.recipe = view.recipe === recipe ? null : recipe;
        keys.forEach((each) => each.setAttribute("aria-pressed", each === key && view.recipe !== null));
        filter();
      });
      return key;
    });
    if (recipes.length > MAX_KEYS) byId("recipes").append(`and ${recipes.length - MAX_KEYS} more`);
  }

  function when(moment, withDay) {
    const jumped = clockChanges.reduce((sum, [from, jump]) => sum + (moment >= from ? jump : 0), 0);
    const stamp = new Date(now + (moment + jumped) * 60000);
    if (now === null || Number.isNaN(stamp.getTime())) return number(moment);
    const [day, time] = stamp.toISOString().split("T");
    const today = day === new Date(now).toISOString().split("T")[0];
    return (withDay && !today ? `${day.slice(-5)} ` : "") + time.slice(0, 5);
  }

  function ticks() {
    const least = 85 / view.scale;
    if (now === null) return multiples(roundStep(least), 0, span);
    const step = [1, 2, 5, 10, 15, 30, 60, 120, 240, 360, 720].find((each) => each >= least)
      ?? 1440 * roundStep(Math.max(1, least / 1440));
    const offset = now / 60000;
    return multiples(step, offset, offset + span).map((moment) => moment - offset);
  }

  function drawFrame(width, height) {
    const axis = clear(byId("axis"), margin + width, 22);
    const names = clear(byId("names"), margin, height);
    const bars = clear(byId("bars"), width, height);
    const hatch = draw(bars, "pattern", {
      id: "hatch", width: 5, height: 5, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)",
    });
    draw(hatch, "rect", { width: 1.5, height: 5, fill: "#9aa3ae" });
    machines.forEach((machine, index) => {
      const y = index * rowHeight;
      const label = draw(names, "text", { x: 6 + indent(), y: y + rowHeight / 2 }, labels[index]);
      draw(label, "title", {}, machine.id);
      if (index % 2) draw(bars, "rect", { class: "stripe", y, width, height: rowHeight });
      for (const [low, high] of machine.down.filter(([low]) => low < span)) {
        const size = { width: (Math.min(high, span) - low) * view.scale, height: rowHeight - 2 };
        draw(bars, "rect", { class: "down", x: low * view.scale, y: y + 1, fill: "url(#hatch)", ...size });
      }
    });
    if (indent()) drawGroups(names, bars, width);
    for (const moment of ticks()) {
      const x = moment * view.scale;
      draw(bars, "line", { class: "grid", x1: x, x2: x, y2: height });
      if (x < width - 20) draw(axis, "text", { x: margin + x, y: 11, "text-anchor": "middle" }, when(moment, true));
    }
    return bars;
  }

  function drawGroups(names, bars, width) {
    groups.forEach((name, group) => {
      const top = machines.findIndex((machine) => machine.group === group) * rowHeight;
      const height = machines.filter((machine) => machine.group === group).length * rowHeight;
      if (top > 0) {
        draw(names, "line", { class: "border", x2: margin, y1: top, y2: top });
        draw(bars, "line", { class: "border", x2: width, y1: top, y2: top });
      }
      const place = { transform: `translate(9 ${top + height / 2}) rotate(-90)`, "text-anchor": "middle" };
      if (name.length * LETTER + 8 < height) draw(names, "text", { class: "group", ...place }, name);
    });
  }

  // One bar for all that is on a machine now, which may be a batch.
  function drawRunning(bars) {
    for (const row of new Set(running.map((job) => job.row))) {
      const own = running.filter((job) => job.row === row);
      const width = Math.max(1.5, ...own.map((job) => job.end * view.scale));
      const group = draw(bars, "g", { class: "running" });
      draw(group, "rect", { y: row * rowHeight + 1, width, height: rowHeight - 2, rx: 2 });
      draw(group, "title", {}, own.map((job) => job.text).join("\n"));
      const labels = [own.map((job) => job.id).join(", "), `${own.length} running`];
      const label = labels.find((text) => text.length * LETTER + 6 < width);
      if (label) draw(group, "text", { x: width / 2, y: (row + 0.5) * rowHeight, "text-anchor": "middle" }, label);
    }
  }

  function labelsOf(run) {
    const [{ id, recipe, batch }] = run;
    if (batch === undefined) return [`${id} · ${recipe}`, id];
    const fill = `${number(batches[batch].load)}/${number(batches[batch].most)}`;
    const names = run.map((job) => job.id).join(", ");
    return [`${recipe} · ${fill} · ${names}`, `${fill} · ${names}`, `${recipe} · ${fill}`, fill];
  }

  function drawRun(bars, run, index) {
    const [job] = run;
    const group = draw(bars, "g", { "data-index": index });
    group.classList.toggle("late", run.some((each) => each.excess));
    group.classList.toggle("moved", run.some((each) => each.movedFrom));
    const x = job.start * view.scale;
    const y = job.row * rowHeight;
    const width = Math.max(1.5, (job.end - job.start) * view.scale);
    if (job.setup) {
      const length = job.setup * view.scale;
      draw(group, "rect", { class: "setup", x: x - length, y: y + rowHeight * 0.35, width: length, height: rowHeight * 0.3 });
    }
    const inset = rowHeight > 20 ? 3 : 1.5;
    draw(group, "rect", { class: "job", x, y: y + inset, width, height: rowHeight - 2 * inset, rx: 2, fill: colours.get(job.recipe) });
    if (job.batch !== undefined) {
      const { load, least, most } = batches[job.batch];
      const line = { x: x + 1, y: y + rowHeight - inset - 3.5, height: 2.5 };
      draw(group, "rect", { class: load < least ? "fill short" : "fill", width: Math.max(0, width - 2) * load / most, ...line });
    }
    if (job.held) draw(group, "rect", { class: "held", x, y: y + 1, width: 2.5, height: rowHeight - 2 });
    const label = labelsOf(run).find((text) => text.length * LETTER + 6 < width);
    if (label) draw(group, "text", { x: x + width / 2, y: y + rowHeight / 2, "text-anchor": "middle" }, label);
    return group;
  }

  // A job's path through its steps, and under each Q-time the span in which that step may start.
  function drawRoute(chosen, x) {
    const steps = jobs.filter((job) => job.id === chosen.id).sort((a, b) => a.start - b.start);
    const layer = draw(byId("bars"), "g", { class: "route" });
    for (const { row, qtimes = [] } of steps) {
      for (const [from, to] of qtimes) {
        draw(layer, "rect", { class: "qtime", x: x(from), y: row * rowHeight + 1, width: Math.max(1, x(to) - x(from)), height: rowHeight - 2 });
      }
    }
    const points = steps.flatMap(({ row, start, end }) => [start, end].map((moment) => `${x(moment)},${(row + 0.2) * rowHeight}`));
    draw(layer, "polyline", { class: "path", points: points.join(" ") });
  }

  function drawWindow() {
    byId("bars").querySelector(".window, .route")?.remove();
    const job = view.chosen;
    if (!job) return;
    const x = (moment) => Math.min(span + 9, Math.max(-9, moment * view.scale) / view.scale) * view.scale;
    if (job.step !== undefined) {
      drawRoute(job, x);
      return;
    }
    // The window is where the whole bar may lie, so it reaches past a deadline that is for the start.
    const latestEnd = (job.deadline ?? Infinity) + (deadlineOn === "start" ? job.end - job.start : 0);
    const [from, to] = [x(job.arrival), x(latestEnd)];
    const [top, bottom] = [job.row * rowHeight, (job.row + 1) * rowHeight - 1];
    draw(byId("bars"), "path", { class: "window", d: `M${from} ${top}V${bottom}H${to}V${top}` });
  }

  // A whole name finds that job alone, and a part of one finds all that have it.
  function found() {
    const sought = byId("find").value.trim();
    const folded = (job) => job.id.toLowerCase();
    const tests = [(job) => job.id === sought, (job) => folded(job) === sought.toLowerCase(), (job) => folded(job).includes(sought.toLowerCase())];
    return tests.map((test) => jobs.filter(test)).find((each) => each.length) ?? [];
  }

  function showDetails() {
    const sought = byId("find").value.trim();
    const count = new Set(found().map((job) => job.id)).size;
    const unchosen = count ? `${number(count)} of the jobs have \u201c${sought}\u201d in their name.` : `No job in this plan is called \u201c${sought}\u201d.`;
    const text = view.chosen ? describeJob(view.chosen).join("; ") : sought && unchosen;
    if (byId("details").textContent !== text) byId("details").textContent = text;
  }

  function choose(job) {
    view.chosen = job;
    filter();
    drawWindow();
  }

  function filter() {
    const matches = new Set(found());
    const onlyLate = byId("only-late").checked;
    const isShown = (job) => matches.has(job) && (!onlyLate || job.excess > 0) && (view.recipe ?? job.recipe) === job.recipe;
    showDetails();
    runs.forEach((run, index) => view.groups[index].classList.toggle("dim", !run.some(isShown)));
  }

  function redraw() {
    if (!jobs) return;
    const width = Math.max(200, chart.clientWidth - margin) * view.zoom;
    view.scale = width / span;
    const bars = drawFrame(width, machines.length * rowHeight);
    drawRunning(bars);
    view.groups = runs.map((run, index) => drawRun(bars, run, index));
    filter();
    drawWindow();
  }

  function zoom(factor, anchor = chart.clientWidth / 2) {
    const moment = (chart.scrollLeft + anchor - margin) / view.scale;
    view.zoom = Math.min(MAX_ZOOM, Math.max(1, view.zoom * factor));
    redraw();
    chart.scrollLeft = moment * view.scale + margin - anchor;
  }

  function chooseFound() {
    const matches = byId("find").value.trim() ? found() : [];
    const isOneJob = matches.length > 0 && matches.every((job) => job.id === matches[0].id);
    choose(isOneJob ? matches.reduce((first, job) => (job.start < first.start ? job : first)) : null);
  }

  function reveal() {
    chooseFound();
    const index = runs.findIndex((run) => run.includes(view.chosen));
    view.groups[index]?.scrollIntoView({ block: "center", inline: "center" });
  }

  const deadlineOf = (job) => job.deadline !== null && `must ${deadlineOn} by ${when(job.deadline, true)}`;

  const limitsOf = (job) => [
    job.startBy !== undefined && `Q-time ends ${when(job.startBy, true)}`,
    deadlineOf(job),
    job.due !== undefined && `due ${when(job.due, true)}`,
  ];

  function describeBatch(run) {
    const [first] = run;
    const { number: place, load, least, most } = batches[first.batch];
    const lines = run.slice(0, MAX_LISTED).map((job) => [
      `${nameOf(job)}: arrives ${when(job.arrival, true)}`,
      ...limitsOf(job),
      job.excess && `late by ${number(job.excess)}`,
      job.movedFrom && `was on ${job.movedFrom}`,
    ].filter(Boolean).join(", "));
    return [
      `batch ${place} on ${machines[first.row].id}, recipe ${first.recipe}`,
      `load ${number(load)} of ${number(most)}${load < least ? `, below the minimum of ${number(least)}` : ""}`,
      `runs ${when(first.start, true)} to ${when(first.end, true)}`,
      first.setup && `after a setup of ${number(first.setup)}`,
      first.held && `held ${first.held}`,
      ...lines,
      run.length > MAX_LISTED && `and ${run.length - MAX_LISTED} more`,
    ].filter(Boolean).join("\n");
  }

  function describeJob(job) {
    return [
      `${nameOf(job)} on ${machines[job.row].id}`,
      job.batch !== undefined && `batch ${batches[job.batch].number}`,
      `recipe ${job.recipe}, weight ${number(job.weight)}`,
      `runs ${when(job.start, true)} to ${when(job.end, true)}`,
      job.setup && `after a setup of ${number(job.setup)}`,
      job.reticle && `reticle ${job.reticle}`,
      `arrives ${when(job.arrival, true)}`,
      job.held && `held ${job.held}`,
      ...limitsOf(job),
      job.excess && `late by ${number(job.excess)}`,
      job.movedFrom && `was on ${job.movedFrom}`,
    ].filter(Boolean);
  }

  const describe = (run) => (run[0].batch === undefined ? describeJob(run[0]).join("\n") : describeBatch(run));
  const runAt = (event) => runs[event.target.closest("[data-index]")?.dataset.index];

  chart.addEventListener("mousemove", (event) => {
    const run = runAt(event);
    tip.hidden = !run;
    if (!run) return;
    tip.textContent = describe(run);
    tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
    tip.style.top = `${Math.min(event.clientY + 16, innerHeight - tip.offsetHeight - 8)}px`;
  });
  chart.addEventListener("mouseleave", () => { tip.hidden = true; });
  chart.addEventListener("click", (event) => {
    // In a batch, it is the job whose deadline comes first.
    const due = (job) => job.startBy ?? job.deadline ?? Infinity;
    choose(runAt(event)?.reduce((first, job) => (due(job) < due(first) ? job : first)));
  });
  chart.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.25 : 0.8, event.clientX - chart.getBoundingClientRect().left);
  }, { passive: false });
  byId("zoom-in").addEventListener("click", () => zoom(2));
  byId("zoom-out").addEventListener("click", () => zoom(0.5));
  byId("zoom-fit").addEventListener("click", () => zoom(0));
  byId("find").addEventListener("input", chooseFound);
  byId("find").addEventListener("change", reveal);
  byId("only-late").addEventListener("change", filter);
  root.addEventListener("click", (event) => {
    if (event.target.dataset.job === undefined) return;
    event.preventDefault();
    byId("find").value = event.target.dataset.job;
    reveal();
  });
  onResize(chart, redraw);
  return show;
}
