// The report's Gantt chart as a part of the page. It draws itself, in a shadow root.
import { Component, createRef, h } from "../vendor/preact.js";

/** @typedef {{id: string, title: string, plan: Plan, lastEnd?: number, twin?: string}} ChartProps */

/** @extends {Component<ChartProps>} */
export class Chart extends Component {
  host = createRef();
  /** @type {ReturnType<typeof ganttChart> | null} */
  show = null;

  componentDidMount() {
    const root = this.host.current.attachShadow({ mode: "open" });
    root.append(byId("chart-template").content.cloneNode(true));
    root.querySelector("h2").textContent = this.props.title;
    // Twins have the same rows, and are only of use if they show the same ones.
    root.getElementById("chart").addEventListener("scroll", (/** @type {any} */ { target }) => {
      if (this.props.twin) byId(this.props.twin).shadowRoot.getElementById("chart").scrollTop = target.scrollTop;
    });
    this.show = ganttChart(root);
    this.componentDidUpdate();
  }

  /** @param {ChartProps} next */
  shouldComponentUpdate(next) {
    return next.plan !== this.props.plan;
  }

  componentDidUpdate() {
    this.show?.(this.props.plan, this.props.lastEnd);
  }

  render() {
    return h("div", { id: this.props.id, ref: this.host });
  }
}
