
// Axes and histograms.

const TEXT_STYLE = { "font-family": "Helvetica, Arial, sans-serif", "font-size": 11, "text-anchor": "middle", fill: "#59636f" };
const rule = (x1, y1, x2, y2) => svg("line", { x1, y1, x2, y2, stroke: "#9aa4b0" });

// A horizontal axis with about `count` ticks at round values.
function axis(low, high, count, x, y) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].find((factor) => factor * power >= rough) * power;
  const group = svg("g", {}, rule(x(low), y, x(high), y));
  for (let tick = Math.ceil(low / step); tick * step <= high + 1e-9; tick++) {
    const at = x(tick * step);
    group.append(rule(at, y, at, y + 4));
    group.append(svg("text", { x: at, y: y + 16 }, tidy(tick * step)));
  }
  return group;
}

function histogram({ start, width, all, confident }, confidentFrom) {
  const [left, right, top, base] = [8, 222, 16, 66];
  const end = start + width * all.length;
  const x = (value) => left + ((value - start) / (end - start)) * (right - left);
  const most = Math.max(1, ...all);
  const chart = svg("svg", { viewBox: "0 0 230 86", role: "img", "aria-label": "Histogram", ...TEXT_STYLE });
  all.forEach((count, bin) => {
    const low = start + bin * width;
    const bar = (kind, size) => {
      const height = (size / most) * (base - top);
      return svg("rect", { class: kind, x: x(low) + 0.5, width: x(low + width) - x(low) - 1, y: base - height, height });
    };
    const range = width === 1 ? tidy(low + 0.5) : `${tidy(low)} to ${tidy(low + width)}`;
    const tip = svg("title", {}, `${range}: ${whole(count)} peptides, ${whole(confident[bin])} confident`);
    chart.append(svg("g", {}, tip, bar("all", count), bar("confident", confident[bin])));
  });
  const legend = `Top ${whole(Math.max(...all))}. Dark: confidence ≥ ${confidentFrom}`;
  chart.append(svg("text", { x: left, y: 11, "text-anchor": "start" }, legend), axis(start, end, 5, x, base));
  return chart;
}
