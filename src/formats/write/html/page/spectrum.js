
// An annotated spectrum, its mirror image for a rival peptide, and the fragment errors. The drawing takes no style
// from the page, so that it looks the same as a file.

const [INK, UNNAMED, HIGHLIGHT] = ["#1c2430", "#b4bcc6", "#ffe066"];
const MARGIN = { left: 52, right: 36 };
const LABEL_HEIGHT = 12;
// Weaker minor ions show their names on zooming in, or under the pointer.
const MINOR_LABELS_FROM = 0.08;

const ionTip = ({ label, isMinor, title, peak, ppm, isDeciding }) =>
  svg("title", {}, `${label}${isMinor ? ` (${title})` : ""}: m/z ${peak.mz}, ${ppm} ppm${isDeciding ? ", deciding" : ""}`);

// Deciding ions choose their places first, and minor ions last. A minor ion with no room goes unlabelled.
function ionLabels(ions, { x, length, base, direction, room }) {
  const rank = (ion) => (ion.isDeciding ? 0 : ion.isMinor ? 2 : 1);
  const taken = ions.filter((ion) => !ion.isMinor).map(({ peak }) => ({ x: x(peak.mz), width: 2, from: 0, to: length(peak), isPeak: true }));
  const labels = svg("g", {});
  for (const ion of [...ions].sort((a, b) => rank(a) - rank(b) || b.peak.height - a.peak.height)) {
    const tip = length(ion.peak);
    if (ion.isMinor && tip < MINOR_LABELS_FROM * room) continue;
    const box = { x: x(ion.peak.mz), width: ion.label.length * (ion.isMinor ? 5.8 : 7) + 4, from: tip + 2 };
    const overlaps = (other) =>
      (ion.isMinor || !other.isPeak) && Math.abs(other.x - box.x) < (other.width + box.width) / 2 && other.from < box.from + LABEL_HEIGHT && box.from < other.to;
    const highest = Math.min(room + LABEL_HEIGHT, ion.isMinor ? tip + 16 : Infinity);
    while (box.from + 2 <= highest && taken.some(overlaps)) box.from += 2;
    if (ion.isMinor && taken.some(overlaps)) continue;
    taken.push({ ...box, to: box.from + LABEL_HEIGHT + 1 });

    const top = base + direction * box.from - (direction < 0 ? LABEL_HEIGHT : 0);
    if (box.from > tip + 8) {
      const ends = { y1: base + direction * (tip + 2), y2: base + direction * box.from };
      labels.prepend(svg("line", { x1: box.x, x2: box.x, ...ends, stroke: UNNAMED, "stroke-dasharray": "1 2" }));
    }
    if (ion.isDeciding) {
      labels.append(svg("rect", { x: box.x - box.width / 2, y: top, width: box.width, height: LABEL_HEIGHT + 1, rx: 3, fill: HIGHLIGHT }));
    }
    const font = { "font-size": ion.isMinor ? 10 : 12, "font-weight": ion.isDeciding ? 700 : 400 };
    labels.append(svg("text", { x: box.x, y: top + 10, fill: ion.colour, ...font }, ion.label, ionTip(ion)));
  }
  return labels;
}

// The height at the top of the axis. An immonium ion or the precursor may be cut, as it would flatten the b and y ions.
function fullScale(peaks, ions) {
  const tallest = Math.max(1, ...peaks.map((peak) => peak.height));
  const main = Math.max(0, ...ions.filter((ion) => !ion.isMinor).map((ion) => ion.peak.height));
  return main === 0 ? tallest : Math.min(tallest, Math.ceil(Math.max(1.2 * main, tallest / 5) / 20) * 20);
}

// The peaks with one peptide's names. They rise from `base` if `direction` is -1, and hang from it if it is 1.
function peakPanel(name, peaks, ions, { x, base, direction, room, full }) {
  const length = (peak) => Math.max(1.5, Math.min(1, peak.height / full) * room);
  const arrow = (peak) =>
    svg("path", { class: "cut", d: `M${x(peak.mz)} ${base + direction * (room + 1)}l-3 ${-6 * direction}h6z`, fill: INK }, svg("title", {}, `${peak.height / 10}%`));
  const stick = (peak, attributes, ...tip) =>
    svg("line", { x1: x(peak.mz), x2: x(peak.mz), y1: base, y2: base + direction * length(peak), ...attributes }, ...tip);
  const ionStick = (ion) => {
    const kind = ion.isDeciding ? `${ion.kind} deciding` : ion.kind;
    return stick(ion.peak, { class: kind, stroke: ion.colour, "stroke-width": ion.isMinor ? 1 : 2 }, ionTip(ion));
  };
  const named = new Set(ions.map((ion) => ion.peak));
  const scale = (share) =>
    svg("text", { x: MARGIN.left - 6, y: base + direction * share * room + 4, "text-anchor": "end" }, `${Math.round((share * full) / 10)}%`);
  return svg(
    "g",
    { class: name },
    ...ions.filter((ion) => ion.isDeciding).map((ion) => stick(ion.peak, { stroke: HIGHLIGHT, "stroke-width": 6 })),
    ...peaks.filter((peak) => !named.has(peak)).map((peak) => stick(peak, { class: "peak", stroke: UNNAMED }, svg("title", {}, `m/z ${peak.mz}`))),
    ...ions.filter((ion) => ion.isMinor).map(ionStick),
    ...ions.filter((ion) => !ion.isMinor).map(ionStick),
    ...peaks.filter((peak) => peak.height > full).map(arrow),
    ionLabels(ions, { x, length, base, direction, room }),
    rule(MARGIN.left, base, MARGIN.left, base + direction * room),
    ...(direction < 0 ? [0, 0.5, 1] : [0.5, 1]).map(scale),
  );
}

// `tolerance` is as in `40ppm` or `0.5Da`. The rival's ions are rings.
function errorPanel(ions, rivalIons, tolerance, { x, right, middle, room }) {
  const unit = tolerance.endsWith("Da") ? "Da" : "ppm";
  const error = (ion) => (unit === "Da" ? ion.ppm * ion.peak.mz * 1e-6 : ion.ppm);
  const largest = Math.max(0, ...[...ions, ...rivalIons].map((ion) => Math.abs(error(ion))));
  const full = parseFloat(tolerance);
  const limit = [full / 4, full / 2].find((each) => each >= largest) ?? full;
  const y = (value) => middle - (value / limit) * room;
  const dot = (ion, attributes) => svg("circle", { cx: x(ion.peak.mz), cy: y(error(ion)), r: 3, ...attributes }, ionTip(ion));
  const level = (value) => [
    svg("line", { x1: MARGIN.left, x2: right, y1: y(value), y2: y(value), stroke: value ? "#e8ebef" : UNNAMED }),
    svg("text", { x: MARGIN.left - 6, y: y(value) + 4, "text-anchor": "end" }, value > 0 ? `+${value}` : value < 0 ? `−${-value}` : "0"),
  ];
  return svg(
    "g",
    { class: "errors" },
    ...[limit, 0, -limit].flatMap(level),
    svg("text", { transform: `translate(10 ${middle}) rotate(-90)` }, `error, ${unit}`),
    ...ions.filter((ion) => ion.isMinor).map((ion) => dot(ion, { r: 1.8, fill: ion.colour })),
    ...ions.filter((ion) => !ion.isMinor).map((ion) => dot(ion, { fill: ion.colour })),
    ...rivalIons.map((ion) => dot(ion, { fill: "white", stroke: ion.colour })),
  );
}

// The peptide `own` is drawn upward, and any `rival` downward. The view has the `width`, the `range` of m/z or null for
// all, and the `hidden` kinds of ion. Returns the SVG element, its height, and the m/z at each x.
function drawSpectrum({ plot, own, rival }, { width, range, hidden }) {
  const [low, high] = range ?? [Math.max(0, (plot.peaks[0]?.mz ?? 0) - 30), (plot.peaks.at(-1)?.mz ?? 0) + 30];
  const [left, right] = [MARGIN.left, width - MARGIN.right];
  const x = (mz) => Math.round((left + ((mz - low) / (high - low)) * (right - left)) * 100) / 100;
  const inRange = (peak) => peak.mz >= low && peak.mz <= high;
  const shown = (ions) => ions.filter((ion) => inRange(ion.peak) && !hidden.has(ion.kind));
  const [peaks, ions, rivalIons] = [plot.peaks.filter(inRange), shown(own.ions), shown(rival?.ions ?? [])];

  const full = fullScale(peaks, [...ions, ...rivalIons]);
  const room = rival ? 110 : 190;
  const base = room + 28;
  const bottom = rival ? 2 * base : base;
  const height = bottom + 100;
  const chart = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "Annotated spectrum", ...TEXT_STYLE });
  if (rival) {
    const caption = (y, text) => svg("text", { x: right, y, "text-anchor": "end", fill: INK, "font-size": 12 }, text);
    chart.append(
      caption(12, own.title),
      caption(bottom - 6, rival.missesPrecursor ? `${rival.title}, which misses the precursor` : rival.title),
      peakPanel("rival", peaks, rivalIons, { x, base, direction: 1, room, full }),
      rule(left, base, right, base),
    );
  }
  chart.append(
    peakPanel("own", peaks, ions, { x, base, direction: -1, room, full }),
    axis(low, high, width / 90, x, bottom),
    svg("text", { x: width - 14, y: bottom + 4 }, "m/z"),
    errorPanel(ions, rivalIons.filter((ion) => ion.isDeciding), plot.tolerance, { x, right, middle: bottom + 62, room: 28 }),
  );
  return { chart, height, mzAt: (at) => low + ((at - left) / (right - left)) * (high - low) };
}
