// The best objective of each island over time, and the lower bound.
function convergenceChart(history) {
  const HEIGHT = 260;
  const MARGIN = { left: 84, right: 16, top: 10, bottom: 26 };
  const MAX_KEYS = 16;
  const last = history.at(-1);
  const curves = [
    { name: "best", colour: "#c9d0d9", width: 7, value: (point) => point.objective },
    { name: "lower bound", colour: "#1c2430", dashes: "5 4", value: (point) => point.bound },
    ...(last?.islands ?? []).map((_, index) => ({
      name: `island ${index + 1}`,
      colour: `hsl(${(212 + index * 172) % 360} 70% 45%)`,
      value: (point) => point.islands[index],
    })),
  ].filter((curve) => history.some((point) => curve.value(point) !== null));

  function redraw(width) {
    const svg = clear(byId("curves"), width, HEIGHT);
    // The first schedules are far worse, and would flatten the rest.
    const early = history.find((point) => point.seconds >= last.seconds / 50);
    const highest = Math.max(early.objective, ...early.islands);
    const lowest = Math.min(last.objective, last.bound ?? Infinity);
    const room = (highest - lowest) / 10 || highest / 100 || 1;
    const [low, high, end] = [lowest - room, highest + room, last.seconds || 1];
    const size = { width: width - MARGIN.left - MARGIN.right, height: HEIGHT - MARGIN.top - MARGIN.bottom };
    const x = (seconds) => (seconds / end) * size.width;
    const y = (value) => Math.min(9999, Math.max(-9999, ((high - value) / (high - low)) * size.height));
    for (const value of multiples(roundStep((high - low) / 6), low, high)) {
      const level = MARGIN.top + y(value);
      draw(svg, "line", { class: "grid", x1: MARGIN.left, x2: width - MARGIN.right, y1: level, y2: level });
      draw(svg, "text", { x: MARGIN.left - 8, y: level, "text-anchor": "end" }, number(value));
    }
    for (const seconds of multiples(roundStep(end / 10), 0, end)) {
      const label = `${Number(seconds.toPrecision(3))} s`;
      draw(svg, "text", { x: MARGIN.left + x(seconds), y: HEIGHT - 10, "text-anchor": "middle" }, label);
    }
    const plot = draw(svg, "svg", { x: MARGIN.left, y: MARGIN.top, ...size });
    for (const curve of curves) {
      const known = history.filter((point) => curve.value(point) !== null);
      const steps = known.flatMap((point, index) => [point, known[index + 1] ?? last]
        .map(({ seconds }) => `${x(seconds)},${y(curve.value(point))}`));
      const line = draw(plot, "polyline", {
        points: steps.join(" "), stroke: curve.colour, "stroke-width": curve.width ?? 1.5, "stroke-dasharray": curve.dashes ?? "none",
      });
      draw(line, "title", {}, curve.name);
    }
  }

  for (const curve of curves.slice(0, MAX_KEYS)) addKey(byId("curves-legend"), "span", curve.colour, curve.name);
  if (last) onResize(byId("convergence"), redraw);
  else byId("convergence").hidden = true;
}
