
// A spectrum as an SVG file, with what the page shows around it: the words, the residue ladders and a key.

const FIGURE_WIDTH = 1100;
// As page.css has them.
const LEVEL_COLOURS = { "level-3": "#9cc9ee", "level-2": "#dcecf9", "level-1": "#fde9c4", "level-0": "#f7b98c", unscored: "#eef1f4" };
const RUNG_HEIGHT = 72;

// XML has no way to write these characters.
const legalText = (text) => text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, " ");

// This and the next give a part of the figure: its elements and its height.
function paragraph(text, { isTitle = false } = {}) {
  const lines = legalText(text).match(isTitle ? /.{1,90}/gu : /\S.{0,139}(?= |$)|.{140}/gu) ?? [];
  const style = isTitle ? { fill: INK, "font-size": 14, "font-weight": 700 } : { "font-size": 12 };
  const line = (words, at) => svg("text", { x: MARGIN.left, y: 13 + 17 * at, "text-anchor": "start", ...style }, words);
  return { elements: lines.map(line), height: 17 * lines.length };
}

function ladderFigure(peptide) {
  let [left, top] = [MARGIN.left, 0];
  const rung = (each) => {
    const modifications = each.names.map(abbreviated).join(" ");
    const width = Math.max(34, 20 + 6.5 * modifications.length);
    if (left + width > FIGURE_WIDTH - MARGIN.right) [left, top] = [MARGIN.left, top + RUNG_HEIGHT];
    const ion = (series, y) => [
      ...(each[series].isDeciding ? [svg("rect", { x: -13, y: y - 10, width: 26, height: 13, rx: 3, fill: HIGHLIGHT })] : []),
      svg("text", { y, fill: ION_KINDS[series].colour }, each[series].name),
    ];
    const residue = svg(
      "g",
      { class: "residue", transform: `translate(${left + width / 2} ${top})` },
      svg("rect", { x: 1 - width / 2, y: 18, width: width - 2, height: 36, rx: 4, fill: LEVEL_COLOURS[each.level] }),
      svg("text", { class: "letter", y: each.confidence === null ? 43 : 38, fill: INK, "font-size": 19, "font-weight": 700 }, each.letter, svg("tspan", { dy: -7, "font-size": 10, "font-weight": 400 }, modifications)),
      svg("text", { y: 50, fill: INK, "font-size": 10 }, residuePercent(each)),
      ...ion("y", 14),
      ...ion("b", 66),
    );
    left += width;
    return residue;
  };
  const elements = [svg("g", { class: "ladder" }, ...rungs(peptide).map(rung))];
  return { elements, height: top + RUNG_HEIGHT };
}

function spectrumFigure(shown, view) {
  const { row, plot, own, rival } = shown;
  const { chart, height } = drawSpectrum(shown, { ...view, width: FIGURE_WIDTH });
  const kinds = Object.entries(ION_KINDS).filter(([kind]) => !view.hidden.has(kind));
  const entries = kinds.map(([, { title, colour }]) => svg("tspan", { fill: colour, dx: 12 }, title));
  if (rival) entries.push(svg("tspan", { dx: 24 }, "Yellow: b and y ions that only one of the two explains. Rings: those of the lower peptide."));
  const parts = [
    paragraph(own.peptidoform, { isTitle: true }),
    paragraph(dotted([...peptideFacts(shown).slice(1), `${fileName(row.file)}, index ${row.index}`])),
    paragraph(dotted(matchFacts(shown))),
    paragraph(caution(shown)),
    ladderFigure(own),
    { elements: [...chart.children], height },
    ...(rival ? [ladderFigure(rival)] : []),
    paragraph(dotted(rivalFacts(shown))),
    { elements: [svg("text", { x: MARGIN.left, y: 16, "text-anchor": "start" }, `Ions within ${plot.tolerance}:`, ...entries)], height: 28 },
  ];
  let bottom = 10;
  const placed = parts.map((part) => {
    const group = svg("g", { transform: `translate(0 ${bottom})` }, ...part.elements);
    bottom += part.height;
    return group;
  });
  const size = { width: FIGURE_WIDTH, height: bottom };
  const frame = { ...size, viewBox: `0 0 ${size.width} ${size.height}`, ...TEXT_STYLE };
  const figure = svg("svg", frame, svg("title", {}, own.peptidoform), svg("rect", { ...size, fill: "white" }), ...placed);
  return `<?xml version="1.0" encoding="UTF-8"?>\n${new XMLSerializer().serializeToString(figure)}\n`;
}
