// Step 4: the report, and the downloads.
import { linkTo } from "../address.js";
import { fetchBody, reportAddress, saveAs } from "../api.js";
import { act } from "../screen.js";
import { Component, h } from "../vendor/preact.js";
import { box, button, row } from "./controls.js";
import { acceptDrops } from "./dropping.js";

const RETRY_MILLISECONDS = 2000;

/**
 * The page fetches it itself, since a link would show the browser's error page in place of a message.
 * @param {Run} run
 * @param {"xlsx" | "csv" | "html"} format
 */
export function download(run, format) {
  const path = format === "html" ? "report" : `schedule?format=${format}`;
  act("Downloading\u2026", async () => saveAs(await fetchBody(`runs/${run.id}/${path}`), `${run.name}.plan.${format}`));
}

/** @typedef {{id: string}} ReportProps */

/**
 * The frame is shown only once it is known to hold a report.
 * @extends {Component<ReportProps>}
 */
class Report extends Component {
  state = { attempt: 0, status: "loading" };
  timer = 0;

  /** @param {any} event */
  onLoad = ({ currentTarget: { contentDocument: report } }) => {
    if (report?.URL === "about:blank") return;
    const isWhole = Boolean(report?.getElementById("data"));
    this.setState({ status: isWhole ? "shown" : "failed" });
    if (isWhole) acceptDrops(report);
    else this.timer = setTimeout(() => this.setState({ attempt: this.state.attempt + 1 }), RETRY_MILLISECONDS);
  };

  componentWillUnmount() {
    clearTimeout(this.timer);
  }

  render() {
    const { attempt, status } = this.state;
    return h("div", null,
      status === "failed" && box("alarm", "The report cannot be loaded. This page keeps trying."),
      h("iframe", {
        key: attempt, id: "report", title: "The report", src: reportAddress(this.props.id), class: status, onLoad: this.onLoad,
      }));
  }
}

/** @param {Run} run */
export function resultView(run) {
  return [
    row(
      button("Download the dispatch list (Excel)", () => download(run, "xlsx"), { class: "primary" }),
      button("Download as CSV", () => download(run, "csv")),
      button("Save the report", () => download(run, "html")),
      h("a", { class: "button", href: linkTo(run.id, "replan") }, "Re-plan")),
    h(Report, { id: run.id }),
  ];
}
