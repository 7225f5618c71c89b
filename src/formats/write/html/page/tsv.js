
// Rows as the TSV output has them.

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
