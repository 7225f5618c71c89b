"use strict";
// Drawing: histograms and annotated spectra, as SVG. Text only ever enters the page as a text node.

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
const html = (name, attributes, ...children) => filled(document.createElement(name), attributes, children);
const svg = (name, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);
const whole = (number) => number.toLocaleString("en");
const tidy = (number) => String(Number(number.toFixed(4)));

// A horizontal axis with about `count` ticks at round values.
function axis(low, high, count, x, y) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].find((factor) => factor * power >= rough) * power;
  const group = svg("g", {}, svg("line", { class: "axis", x1: x(low), x2: x(high), y1: y, y2: y }));
  for (let tick = Math.ceil(low / step); tick * step <= high + 1e-9; tick++) {
    const at = x(tick * step);
    group.append(svg("line", { class: "axis", x1: at, x2: at, y1: y, y2: y + 4 }));
    group.append(svg("text", { x: at, y: y + 16 }, tidy(tick * step)));
  }
  return group;
}

function histogram({ start, width, all, confident }, confidentFrom) {
  const [left, right, top, base] = [8, 272, 18, 96];
  const end = start + width * all.length;
  const x = (value) => left + ((value - start) / (end - start)) * (right - left);
  const most = Math.max(1, ...all);
  const chart = svg("svg", { viewBox: "0 0 280 114", role: "img", "aria-label": "Histogram" });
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
  const legend = `Tallest bar ${whole(Math.max(...all))}. Dark: confidence ≥ ${confidentFrom}`;
  chart.append(svg("text", { x: left, y: 11, style: "text-anchor: start" }, legend), axis(start, end, 5, x, base));
  return chart;
}

// Draws into `holder`. Dragging zooms to a range of m/z, and a click shows all again.
function drawSpectrum(holder, plot, range) {
  const peaks = [];
  for (let at = 0; at < plot.peaks.length; at += 2) peaks.push({ mz: plot.peaks[at] / 100, height: plot.peaks[at + 1] });
  for (const [series, length, charge, mz, height, ppm] of plot.ions) {
    peaks.push({ mz, height, series, ppm, label: `${series}${length}${charge > 1 ? "²⁺" : ""}` });
  }
  const positions = peaks.map((peak) => peak.mz);
  const [low, high] = range ?? [Math.max(0, Math.min(...positions) - 30), Math.max(...positions) + 30];
  const shown = peaks.filter((peak) => peak.mz >= low && peak.mz <= high).sort((a, b) => b.height - a.height);
  const width = Math.max(320, holder.clientWidth);
  const [left, right, top, base] = [40, width - 36, 26, 216];
  const tallest = Math.max(1, shown[0]?.height ?? 0);
  const x = (mz) => left + ((mz - low) / (high - low)) * (right - left);
  const y = (height) => base - Math.max(1.5, (height / tallest) * (base - top));

  const chart = svg("svg", { viewBox: `0 0 ${width} 238`, role: "img", "aria-label": "Annotated spectrum" });
  const marks = svg("g", {});
  const labels = [];
  for (const { mz, height, series, ppm, label } of shown) {
    const tip = svg("title", {}, series ? `${label}: m/z ${mz}, ${ppm} ppm` : `m/z ${mz}`);
    const line = svg("line", { class: series ?? "peak", x1: x(mz), x2: x(mz), y1: base, y2: y(height) }, tip);
    (series ? marks : chart).append(line);
    if (!series) continue;
    const place = { x: x(mz), y: y(height) - 4 };
    const collides = (other) => Math.abs(other.x - place.x) < 26 && Math.abs(other.y - place.y) < 12;
    while (place.y > 22 && labels.some(collides)) place.y -= 4;
    labels.push(place);
    marks.append(svg("text", { class: series, ...place }, label, tip.cloneNode(true)));
  }
  chart.append(marks, axis(low, high, width / 90, x, base), svg("text", { x: width - 14, y: base + 4 }, "m/z"));
  chart.append(svg("line", { class: "axis", x1: left, x2: left, y1: top, y2: base }));
  for (const share of [0, 0.5, 1]) {
    chart.append(svg("text", { x: 18, y: y(share * tallest) + 4 }, `${Math.round((share * tallest) / 10)}%`));
  }

  const mzAt = (event) => low + ((event.clientX - holder.getBoundingClientRect().left - left) / (right - left)) * (high - low);
  chart.onpointerdown = (down) => {
    chart.onpointerup = (up) => {
      const [from, to] = [mzAt(down), mzAt(up)].sort((a, b) => a - b);
      const dragged = Math.abs(up.clientX - down.clientX) > 8;
      if (dragged || range) drawSpectrum(holder, plot, dragged ? [from, Math.max(to, from + 1)] : null);
    };
  };
  holder.replaceChildren(chart);
}
