// What all steps use. Text only ever goes in as text nodes, so it cannot become markup.
// `byId`, `number`, `draw` and `ganttChart` come from the report's scripts.

import { placeInWords } from "./wording.js";

export const API = "api/v1";

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const tableRow = (...cells) => element("tr", {}, ...cells.map((cell) => element("td", {}, cell)));

export function chip(text, undo) {
  return element("button", { className: "chip", ariaLabel: `Undo: ${text}`, onclick: action(undo) }, `${text} \u00d7`);
}

// The open files may be others than those of the open run, so each step says what it is about.
export function nameSteps(steps, name) {
  for (const step of steps) byId(step).dataset.subject = name;
  byId("subject").textContent = document.querySelector("main > section:not([hidden])").dataset.subject ?? "";
}

export function showStep(step) {
  for (const section of document.querySelectorAll("main > section")) section.hidden = section.id !== step;
  for (const button of document.querySelectorAll("nav button")) {
    button.ariaCurrent = button.dataset.step === step ? "step" : null;
  }
  allowSteps({ [step]: true });
  nameSteps([]);
  byId(`${step}-title`).focus();
  byId(step).dispatchEvent(new Event("shown"));
}

export function allowSteps(steps) {
  for (const [step, isAllowed] of Object.entries(steps)) {
    document.querySelector(`nav [data-step="${step}"]`).disabled = !isAllowed;
  }
}

export function showError(error) {
  byId("error").textContent = error?.message ?? "";
  byId("error").hidden = !error;
  if (error) byId("error").scrollIntoView({ block: "nearest" });
}

// Wraps an event handler, so that its error is shown, and the last one goes away.
export const action = (handler) => async (event) => {
  if (event?.type === "submit") event.preventDefault();
  showError(null);
  try {
    await handler(event);
  } catch (error) {
    showError(error);
  }
};

function signIn() {
  const dialog = byId("login");
  if (!dialog.open) dialog.showModal();
  dialog.querySelector("form").onsubmit = action(async () => {
    const headers = { Authorization: `Bearer ${byId("token").value.trim().replace(/[^!-~]/g, "?")}` };
    if ((await fetch(`${API}/session`, { method: "POST", headers })).ok) dialog.close();
    else byId("login-error").textContent = "That is not the token. Copy it again, whole.";
  });
  return new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
}

// Returns the answer's JSON. Throws for a status of failure, unless it is `expected`.
export async function call(path, { expected, ...options } = {}) {
  let response;
  try {
    response = await fetch(`${API}/${path}`, options);
  } catch {
    throw new Error("The service does not answer. Check that it is running, and try again. Your runs are kept.");
  }
  if (response.status === 401) return signIn().then(() => call(path, { expected, ...options }));
  const answer = await response.json().catch(() => ({}));
  if (response.ok || response.status === expected) return answer;
  const faults = (answer.errors ?? []).map(({ location, text }) => [placeInWords(location), text].filter(Boolean).join(": "));
  const text = faults.join("\n") || answer.detail || `The service answered with status ${response.status}. Try again, or tell who runs it.`;
  throw Object.assign(new Error(text), { status: response.status });
}

// Puts the report's Gantt chart into an element, and returns the function that shows a schedule in it.
export function chartIn(host) {
  const root = host.attachShadow({ mode: "open" });
  root.append(byId("chart-template").content.cloneNode(true));
  root.querySelector("h2").textContent = host.dataset.title ?? "The best schedule so far";
  return ganttChart(root);
}

export function positiveNumber(input, what) {
  if (input.reportValidity() && input.value !== "") return input.valueAsNumber;
  throw new Error(`Give ${what} as a number of at least ${input.min}.`);
}
