// Steps 3 and 4: following a run, and its result.
import { API, action, allowSteps, call, chartIn, nameSteps, showError, showStep } from "./common.js";
import { findingItem } from "./questions.js";
import { showReplanning } from "./replanning.js";

const CHART_MILLISECONDS = 1000;
const RECONNECT_MILLISECONDS = 2000;
const STOP_WORDS = {
  time_limit: "the time is up", optimal: "no schedule is better", interrupted: "it was stopped",
  converged: "nothing had improved for long", failure: "the search failed",
};

const showChart = chartIn(byId("live-chart"));
let run = null;
let events = null;
let history = [];
let source = null;  // what the run was read from, which comes with its first chart
let chartDue = 0;
let isLoadingChart = false;

export async function openRun(id) {
  const opened = await call(`runs/${id}`);
  events?.close();
  run = opened;
  history = [];
  source = null;
  chartDue = 0;
  window.history.replaceState(null, "", `#${id}`);
  nameSteps(["solve", "result", "replan"], run.name);
  byId("live-chart").hidden = true;
  byId("late-jobs").textContent = "\u2013";
  byId("report").removeAttribute("src");
  allowSteps({ result: false, replan: false });
  showStep("solve");
  if (opened.ended) await update(opened);
  else listen(id);
}

// The browser reconnects by itself, unless it has had an error for an answer.
function listen(id) {
  events = new EventSource(`${API}/runs/${id}/events`);
  events.onmessage = ({ data }) => update(JSON.parse(data)).catch(showError);
  events.onerror = async () => {
    byId("run-state").textContent = "The connection is lost. The run is kept; trying again\u2026";
    if (events.readyState !== EventSource.CLOSED) return;
    const error = await call(`runs/${id}`).then(() => null, (caught) => caught);
    if (error?.status === 404) showError(error);
    else setTimeout(() => run.id === id && listen(id), RECONNECT_MILLISECONDS);
  };
}

function stateInWords() {
  if (run.status === "queued") return "Waiting for its turn.";
  if (run.status === "failed") return "It has failed.";
  return run.ended ? `Done after ${Math.round(run.seconds)} s: ${STOP_WORDS[run.stop_reason] ?? run.stop_reason}.` : "Searching\u2026";
}

function drawTrend() {
  const [width, height] = [Math.max(200, byId("trend").parentElement.clientWidth), 48];
  const svg = clear(byId("trend"), width, height);
  const end = Math.max(run.ended ? 0 : run.options.time_limit ?? 0, history.at(-1)?.seconds || 1);
  const values = history.flatMap((point) => [point.objective, point.bound ?? point.objective]);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  for (const [name, stroke] of [["bound", "#9aa3ae"], ["objective", "#1257a6"]]) {
    const points = history.filter((point) => point[name] !== null)
      .map((point) => `${(point.seconds / end) * width},${2 + ((high - point[name]) / (high - low || 1)) * (height - 4)}`);
    draw(svg, "polyline", { points: points.join(" "), stroke });
  }
}

// The reader's warnings are worded from their data, which a run of 0.2.0 does not have.
function showWarnings() {
  const findings = new Map(source?.findings?.map((finding, index) => [source.warnings[index], finding]));
  const warnings = source ? run.warnings : [];
  byId("run-warnings").replaceChildren(...warnings.map((text) => findingItem(findings.get(text) ?? { text }, "caution")));
}

async function loadChart() {
  const { id, ended } = run;
  isLoadingChart = true;
  const data = await call(`runs/${id}/chart`).finally(() => { isLoadingChart = false; });
  if (run.id !== id || run.ended !== ended) return null;
  chartDue = Date.now() + CHART_MILLISECONDS;
  byId("late-jobs").textContent = number(data.figures.late_jobs);
  source = data.source;
  showWarnings();
  byId("live-chart").hidden = false;
  showChart(data);
  return data;
}

async function update(latest) {
  run = latest;
  const shown = (value, format = number) => (value === null ? "\u2013" : format(value));
  if (byId("run-state").textContent !== stateInWords()) byId("run-state").textContent = stateInWords();
  byId("objective").textContent = shown(run.objective);
  byId("bound").textContent = shown(run.lower_bound);
  byId("gap").textContent = shown(run.gap, (gap) => `${(100 * gap).toFixed(2)}%`);
  byId("progress").value = run.seconds / (run.options.time_limit ?? 180);
  showWarnings();
  const hadFocus = document.activeElement === byId("stop");
  byId("stop").hidden = byId("progress").hidden = Boolean(run.ended);
  byId("onward").hidden = true;
  if (run.objective !== null) history.push({ seconds: run.seconds, objective: run.objective, bound: run.lower_bound });
  drawTrend();
  if (run.ended) await conclude(hadFocus);
  else if (run.objective !== null && !isLoadingChart && Date.now() > chartDue) await loadChart().catch(() => null);
}

async function conclude(hadFocus) {
  events?.close();
  if (run.error) throw new Error(`The run failed: ${run.error}. Send it again; if that fails too, tell who runs the service.`);
  const data = await loadChart();
  if (!data) return;
  history = data.history.filter((point) => point.seconds >= run.seconds / 50);
  drawTrend();
  for (const link of document.querySelectorAll("[data-file]")) link.href = `${API}/runs/${run.id}/${link.dataset.file}`;
  const isCompared = await showReplanning(run, data);
  allowSteps({ result: true, replan: true });
  byId("onward").textContent = isCompared ? "See what moved" : "See the plan";
  byId("onward").dataset.step = isCompared ? "replan" : "result";
  byId("onward").hidden = false;
  if (hadFocus) byId("onward").focus();
}

byId("stop").onclick = action(() => call(`runs/${run.id}/stop`, { method: "POST" }));
byId("result").addEventListener("shown", () => {
  if (!byId("report").hasAttribute("src")) byId("report").src = `${API}/runs/${run.id}/report`;
});
