
// Files made from the page: the table as TSV, and a spectrum as SVG.

const FIGURE_WIDTH = 1100;

function download(name, type, pieces) {
  const address = URL.createObjectURL(new Blob(pieces, { type }));
  html("a", { href: address, download: name }).click();
  // The browser reads it after the click has returned.
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

// The rules of `spreadsheet_text` in delimited.rs.
function spreadsheetText(raw) {
  const text = raw.replace(/(?![\t\n\r])\p{Cc}/gu, "\ufffd");
  const isNumber = /^[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|inf|infinity|nan)$/i.test(text);
  return /^\p{White_Space}*[=+\-@]/u.test(text) && text !== "-" && !isNumber ? `'${text}` : text;
}

// As cell.rs prints it.
function numberText(number, { decimals, isExact }) {
  const sign = number < 0 || Object.is(number, -0) ? "-" : "";
  const size = Math.abs(number);
  if (decimals !== null) return sign + size.toFixed(decimals);
  if (!isExact) return String(number);
  if (size >= 1e16 || (size > 0 && size < 1e-4)) return sign + size.toExponential().replace("e+", "e");
  return sign + (Number.isInteger(size) ? size.toFixed(1) : size);
}

function fieldText(value, format) {
  if (value === null) return "";
  if (Array.isArray(value)) return value.map((item) => fieldText(item, format)).join(format.separator);
  return typeof value === "number" ? numberText(value, format) : spreadsheetText(String(value));
}

function tsvLines(rows, columns, formats) {
  const quoted = (field) => (/[\t"\n\r]/.test(field) ? `"${field.replaceAll('"', '""')}"` : field);
  const line = (fields) => `${fields.map(quoted).join("\t")}\n`;
  const fields = (row) => [spreadsheetText(row.file), ...columns.map((name, at) => fieldText(row[name], formats[at]))];
  return [line(["file", ...columns]), ...rows.map((row) => line(fields(row)))];
}

// The spectrum as it is shown, with what the page says around it: `captions` above, and a key below.
function spectrumFigure(plot, view, captions) {
  const { chart, height } = drawSpectrum(plot, { ...view, width: FIGURE_WIDTH });
  // XML has no way to write these characters.
  const legal = captions.map((text) => text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, " "));
  const lines = legal.flatMap((text, at) => (text.match(at ? /\S.{0,139}(?= |$)|.{140}/gu : /.{1,90}/gu) ?? []).map((line) => ({ line, isTitle: at === 0 })));
  const caption = ({ line, isTitle }, at) =>
    svg("text", { x: MARGIN.left, y: 22 + 17 * at, ...(isTitle ? { fill: INK, "font-size": 14, "font-weight": 700 } : { "font-size": 12 }) }, line);
  const top = 16 + 17 * lines.length;
  const kinds = Object.entries(ION_KINDS).filter(([kind]) => !view.hidden.has(kind));
  const entries = kinds.map(([, { title, colour }]) => svg("tspan", { fill: colour, dx: 12 }, title));
  if (plot.rival) entries.push(svg("tspan", { dx: 24 }, "Yellow: b and y ions that only one of the two explains. Rings: those of the database explanation."));
  const size = { width: FIGURE_WIDTH, height: top + height + 28 };
  const figure = svg(
    "svg",
    { ...size, viewBox: `0 0 ${size.width} ${size.height}`, ...TEXT_STYLE },
    svg("title", {}, legal[0]),
    svg("rect", { ...size, fill: "white" }),
    svg("g", { "text-anchor": "start" }, ...lines.map(caption), svg("text", { x: MARGIN.left, y: size.height - 10 }, `Ions within ${view.tolerance}:`, ...entries)),
    svg("g", { transform: `translate(0 ${top})` }, ...chart.children),
  );
  return `<?xml version="1.0" encoding="UTF-8"?>\n${new XMLSerializer().serializeToString(figure)}\n`;
}
