
// The page: the summary, a table that shows one page of rows at a time, and the chosen row's evidence.

const PAGE_SIZE = 50;
const LEVELS = ["under 0.5", "0.5", "0.8", "0.95 and up"];

const byId = (id) => document.getElementById(id);
const data = (id) => JSON.parse(byId(id)?.textContent ?? "null");
const run = data("run");
const rows = data("rows").map(([number, file, cells]) => {
  const row = { number, file: run.files[file] };
  run.columns.forEach((name, at) => (row[name] = cells[at]));
  return row;
});

const fixed = (decimals) => (value) => value.toFixed(decimals);
// A residue's letter, or a modification in brackets. Its name may hold a pair of its own, as Cation:Fe[II] does.
const proformaParts = /([A-Z])|\[((?:[^[\]]|\[[^\]]*\])*)\]/g;
const bare = (peptidoform) => [...(peptidoform ?? "").matchAll(proformaParts)].map(([, letter]) => letter ?? "").join("");
const columns = [
  { key: "file", title: "File", show: (path) => path.split(/[\\/]/).pop(), hidden: run.files.length === 1 },
  { key: "index", title: "Index", show: String, numeric: true },
  { key: "peptidoform", title: "Peptide", show: (_, row) => sequence(row) },
  { key: "confidence", title: "Confidence", show: fixed(3), numeric: true },
  { key: "database_match", title: "Match", show: (kind, row) => (row.novel ? "none: novel" : kind) },
  { key: "database_peptide", title: "Database peptide", show: (text) => html("span", { class: "sequence", title: text }, bare(text)) },
  { key: "proteins", title: "Proteins", show: ([first = "", ...others]) => (others.length ? `${first} and ${others.length} more` : first) },
  { key: "origin", title: "Origin", show: String, hidden: !run.database },
  { key: "precursor_mz", title: "m/z", show: fixed(4), numeric: true },
  { key: "charge", title: "Charge", show: String, numeric: true },
  { key: "ppm_error", title: "Error, ppm", show: fixed(1), numeric: true },
  { key: "retention_time", title: "Time, min", show: (seconds) => (seconds / 60).toFixed(2), numeric: true },
  { key: "feature_area", title: "Area", show: (area) => area.toExponential(2), numeric: true, hidden: !run.dia },
  { key: "scan", title: "Scan", show: String, numeric: true },
  { key: "status", title: "Status", show: String },
  { key: "spectrum_id", title: "Title", show: String },
].filter((column) => !column.hidden && rows.some((row) => row[column.key] !== null));

const view = { key: "confidence", descending: true, sorted: rows, matches: rows, page: 0, chosen: null };

// Each residue of a row as its letter, its modifications and its confidence. A terminal one joins its neighbour.
function residues(row) {
  const found = [];
  const leading = [];
  for (const [, letter, name] of row.peptidoform.matchAll(proformaParts)) {
    if (letter) {
      const confidence = row.residue_confidence[found.length];
      const level = `level-${[0.5, 0.8, 0.95].filter((bound) => confidence >= bound).length}`;
      found.push({ letter, confidence, level, names: leading.splice(0) });
    } else {
      (found.at(-1)?.names ?? leading).push(name);
    }
  }
  return found;
}

const marked = ({ letter, names }) => [letter, ...names.map((name) => html("sup", {}, /^[+-]/.test(name) ? name : name.slice(0, 2)))];
const described = ({ names, confidence }) => [...names, `confidence ${confidence}`].join(", ");

function sequence(row) {
  const letters = residues(row).map((each) => html("span", { class: each.level, title: described(each) }, ...marked(each)));
  return html("span", { class: "sequence" }, ...letters);
}

function showSummary() {
  const terms = (pairs) => pairs.flatMap(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]);
  byId("inputs").append(run.files.length === 1 ? run.files[0] : `${run.files.length} files`);
  byId("notices").append(
    ...run.failures.map((text) => html("p", { class: "notice failure" }, `The run is incomplete: ${text}`)),
    ...run.warnings.map((text) => html("p", { class: "notice" }, text)),
  );
  const counts = [[run.dia ? "features" : "spectra", run.spectra], ...run.statuses, [`confidence ≥ ${run.confidentFrom}`, run.confident]];
  byId("counts").append(...terms(counts.map(([name, count]) => [name, whole(count)])));
  byId("confidence-chart").append(histogram(run.histograms.confidence, run.confidentFrom));
  byId("error-chart").append(histogram(run.histograms.ppmError, run.confidentFrom));
  byId("length-chart").append(histogram(run.histograms.length, run.confidentFrom));
  byId("key").append(...LEVELS.map((text, level) => html("span", { class: `level-${level}` }, text)));
  byId("status").append(...run.statuses.map(([status]) => html("option", {}, status)));
  byId("settings").append(...terms([["version", run.version], ...run.files.map((path) => ["input", path]), ...run.settings]));

  const sequenced = Object.fromEntries(run.statuses).sequenced ?? 0;
  const leftOut = [
    run.novelOnly && "all but the novel peptides",
    !run.novelOnly && rows.length < run.spectra && `all but the ${whole(rows.length)} most confident of ${whole(run.spectra)} rows`,
    run.plots < (run.novelOnly ? rows.length : sequenced) && `the spectra of all but the ${whole(run.plots)} most confident of ${whole(sequenced)} peptides`,
    run.hasAlternatives && "peptides below rank 1",
    `unmarked peaks beyond a spectrum's ${run.peaksShown} strongest`,
  ];
  byId("left-out").append(`Left out to keep this page quick: ${leftOut.filter(Boolean).join("; ")}. The summary counts every spectrum, and the TSV output has every row.`);
}

function showEvidence(row) {
  const plot = data(`plot-${row.number}`);
  const parts = row.peptidoform ? residues(row) : [];
  const ion = (series, length) => {
    const found = plot?.ions.some((ion) => ion[0] === series && ion[1] === length);
    return html("span", { class: series }, found ? `${series}${length}` : "");
  };
  const rung = (each, at) => {
    const percent = html("small", {}, `${Math.round(each.confidence * 100)}%`);
    const letter = html("span", { class: `letter ${each.level}`, title: described(each) }, ...marked(each), percent);
    return html("span", { class: "residue" }, ion("y", parts.length - at), letter, ion("b", at + 1));
  };
  byId("ladder").replaceChildren(...parts.map(rung));
  const facts = row.peptidoform
    ? [row.peptidoform, `confidence ${row.confidence}`, `m/z ${row.precursor_mz.toFixed(4)}`, `charge ${row.charge}`, `${row.ppm_error} ppm`, row.isotope_error && `isotope peak +${row.isotope_error}`]
    : [`${row.status}: ${row.message}`];
  byId("facts").textContent = [...facts, row.spectrum_id].filter(Boolean).join(" · ");
  const matchFacts = [
    row.tag && `tag ${row.tag}`,
    row.database_peptide && `${row.database_match} match ${row.database_peptide} in ${row.protein_positions.slice(0, 5).join(", ")}`,
    row.protein_positions?.length > 5 && `${row.protein_positions.length - 5} more places`,
    row.origin_detail && `${row.origin}: ${row.origin_detail}`,
    row.feature_scans && `apex ${row.feature_apex} s, area ${row.feature_area}, scans ${row.feature_scans.join(" ")}`,
  ];
  byId("match-facts").textContent = matchFacts.filter(Boolean).join(" · ");
  byId("spectrum").replaceChildren();
  let note = row.peptidoform ? `This spectrum is left out: only the ${whole(run.plots)} most confident are drawn.` : "";
  if (plot) {
    drawSpectrum(byId("spectrum"), plot, null);
    const drawn = plot.peaks.length / 2 + new Set(plot.ions.map((ion) => ion[3])).size;
    note = `${drawn} of ${whole(plot.total)} peaks. b and y ions are marked within ${run.tolerance}. Drag to zoom, click to reset.`;
  }
  byId("spectrum-note").textContent = note;
}

function choose(row, line) {
  view.chosen = row;
  byId("body").querySelector("[aria-current]")?.removeAttribute("aria-current");
  line.setAttribute("aria-current", "true");
  showEvidence(row);
}

function showPage(page) {
  view.page = page;
  const start = page * PAGE_SIZE;
  const shown = view.matches.slice(start, start + PAGE_SIZE);
  const lines = shown.map((row) => {
    const cell = ({ key, show, numeric }) => html("td", numeric ? { class: "number" } : {}, row[key] === null ? "" : show(row[key], row));
    const line = html("tr", { tabindex: 0, title: row.message ?? "" }, ...columns.map(cell));
    line.onfocus = line.onclick = () => row !== view.chosen && choose(row, line);
    return line;
  });
  byId("body").replaceChildren(...lines);
  byId("body").closest(".scroller").scrollTop = 0;
  byId("position").textContent = shown.length ? `${whole(start + 1)} to ${whole(start + shown.length)} of ${whole(view.matches.length)}` : "No rows";
  byId("previous").disabled = page === 0;
  byId("next").disabled = start + PAGE_SIZE >= view.matches.length;
  byId("evidence").hidden = shown.length === 0;
  const at = Math.max(0, shown.indexOf(view.chosen));
  if (shown.length) choose(shown[at], lines[at]);
}

function filter() {
  const words = byId("search").value.trim().toLowerCase();
  // Mass cannot tell I from L, so a search for either finds both.
  const letters = words.replaceAll("i", "l");
  const found = (row) => {
    row.letters ??= `${bare(row.peptidoform)} ${bare(row.database_peptide)}`.toLowerCase().replaceAll("i", "l");
    row.words ??= [row.peptidoform, row.spectrum_id, row.scan, row.message, row.proteins, row.origin_detail].join("\n").toLowerCase();
    return row.letters.includes(letters) || row.words.includes(words);
  };
  const [status, minimum] = [byId("status").value, Number(byId("minimum").value)];
  const match = byId("match").value;
  const matched = (row) => !match || (match === "novel" ? row.novel : row.database_match === match);
  view.matches = view.sorted.filter((row) => matched(row) && (!status || row.status === status) && (row.confidence ?? 0) >= minimum && (!words || found(row)));
  showPage(0);
}

function sortBy(key, descending) {
  const value = key === "scan" ? (row) => (/^\d/.test(row.scan) ? parseInt(row.scan, 10) : null) : (row) => row[key];
  const keyed = rows.map((row) => ({ row, value: value(row) }));
  const order = (a, b) => (a.value < b.value ? -1 : a.value > b.value ? 1 : 0) * (descending ? -1 : 1);
  const sorted = keyed.filter((each) => each.value !== null).sort(order).concat(keyed.filter((each) => each.value === null));
  Object.assign(view, { key, descending, sorted: sorted.map((each) => each.row) });
  columns.forEach((column, at) => {
    byId("head").children[at].ariaSort = column.key === key ? (descending ? "descending" : "ascending") : null;
  });
  filter();
}

for (const { key, title, numeric } of columns) {
  const header = html("th", numeric ? { class: "number" } : {}, html("button", { type: "button" }, title));
  header.onclick = () => sortBy(key, view.key === key && !view.descending);
  byId("head").append(header);
}
for (const id of ["search", "status", "match", "minimum"]) byId(id).oninput = filter;
byId("previous").onclick = () => showPage(view.page - 1);
byId("next").onclick = () => showPage(view.page + 1);
byId("body").onkeydown = (event) => {
  const neighbour = { ArrowDown: event.target.nextElementSibling, ArrowUp: event.target.previousElementSibling }[event.key];
  if (neighbour) event.preventDefault();
  neighbour?.focus();
};
window.onresize = () => view.chosen && showEvidence(view.chosen);
showSummary();
if (run.database) {
  showDatabase(run.database, (accession) => {
    byId("search").value = accession;
    byId("match").value = "";
    filter();
    byId("evidence").scrollIntoView();
  });
}
sortBy("confidence", true);
