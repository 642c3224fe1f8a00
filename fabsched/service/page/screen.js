// Redrawing, and the messages at the top of the page.

export const messages = {
  /** Why the user's last action failed. */
  error: "",
  /** What it did that they may not have expected. */
  notice: "",
  /** @type {(() => void) | null} */
  undo: null,
  /** What is under way. No plan can be started meanwhile. */
  busy: "",
};

let draw = () => {};
let queue = Promise.resolve();

/** @param {() => void} drawPage */
export function drawWith(drawPage) {
  draw = drawPage;
}

export const redraw = () => draw();

export function clearMessages() {
  Object.assign(messages, { error: "", notice: "", undo: null });
}

/**
 * @param {string} notice
 * @param {(() => void) | null} undo
 */
export function tell(notice, undo = null) {
  Object.assign(messages, { notice, undo });
  redraw();
}

/**
 * Does something that takes time and may fail. Actions take turns, so none sees half of another.
 * @param {string} busy
 * @param {() => unknown} work
 */
export function act(busy, work) {
  queue = queue.then(async () => {
    clearMessages();
    messages.busy = busy;
    redraw();
    try {
      await work();
    } catch (error) {
      messages.error = /** @type {Error} */ (error).message;
    }
    messages.busy = "";
    redraw();
  });
}
