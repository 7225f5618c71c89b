// A read's spectrum, with its b and y ions.

function readSpectrum({ peaks, ions }) {
  const [left, right, top, bottom] = [20, 1180, 24, 226];
  const [low, high] = [peaks[0][0] - 20, peaks.at(-1)[0] + 20];
  const x = (mz) => left + ((mz - low) / (high - low)) * (right - left);
  const y = (height) => bottom - (height / 1000) * (bottom - top);
  const names = new Map(ions.map(([peak, name, charge]) => [peak, name + (charge > 1 ? "+".repeat(charge) : "")]));
  const text = (at, height, fill, words) =>
    svg("text", { x: at, y: height, fill, "font-size": 11, "text-anchor": "middle" }, words);
  const drawn = peaks.flatMap(([mz, height], peak) => {
    const name = names.get(peak);
    const colour = name ? `var(--${name[0]})` : "#9aa4b0";
    const line = svg("line", { x1: x(mz), x2: x(mz), y1: bottom, y2: y(height), style: `stroke: ${colour}` },
      svg("title", {}, `m/z ${mz}`));
    return name ? [line, text(x(mz), y(height) - 4, name[0] === "b" ? "#1f6fb2" : "#c2410c", name)] : [line];
  });
  const step = Math.max(100, 100 * Math.ceil((high - low) / 2000));
  const ticks = [];
  for (let mz = Math.ceil(low / step) * step; mz < high; mz += step) ticks.push(text(x(mz), bottom + 16, "#59636f", String(mz)));
  const base = svg("line", { x1: left, x2: right, y1: bottom, y2: bottom, stroke: "#9aa4b0" });
  return svg("svg", { viewBox: "0 0 1200 250", role: "img", "aria-label": "The read's spectrum" }, base, ...ticks, ...drawn);
}
