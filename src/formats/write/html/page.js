
// The page: the summary, and a table that shows one page of rows at a time.

const PAGE_SIZE = 50;

const fixed = (decimals) => (value) => value.toFixed(decimals);
const columns = [
  { key: "file", title: "File", show: fileName, hidden: run.files.length === 1 },
  { key: "index", title: "Index", show: String, numeric: true },
  { key: "peptidoform", title: "Peptide", show: (text, row) => sequence(text, row.residue_confidence) },
  { key: "confidence", title: "Confidence", show: fixed(3), numeric: true },
  { key: "database_match", title: "Match", show: (kind, row) => (row.novel ? html("strong", {}, "novel") : kind) },
  { key: "database_peptide", title: "Database peptide", show: (text) => sequence(text) },
  { key: "database_confidence", title: "Match confidence", show: fixed(3), numeric: true },
  { key: "q_value", title: "q-value", show: fixed(4), numeric: true },
  { key: "origin", title: "Origin", show: String, hidden: !run.database },
  { key: "novel_confidence", title: "Novel confidence", show: fixed(3), numeric: true },
  { key: "novel_peptide", title: "Novel candidate", show: (text) => sequence(text) },
  { key: "proteins", title: "Proteins", show: ([first = "", ...others]) => (others.length ? `${first} and ${others.length} more` : first) },
  { key: "precursor_mz", title: "m/z", show: fixed(4), numeric: true },
  { key: "charge", title: "Charge", show: String, numeric: true },
  { key: "ppm_error", title: "Error, ppm", show: fixed(1), numeric: true },
  { key: "retention_time", title: "Time, min", show: (seconds) => (seconds / 60).toFixed(2), numeric: true },
  { key: "feature_area", title: "Area", show: (area) => area.toExponential(2), numeric: true, hidden: !run.dia },
  { key: "scan", title: "Scan", show: String, numeric: true },
  { key: "status", title: "Status", show: String },
  { key: "spectrum_id", title: "Title", show: String },
].filter((column) => !column.hidden && rows.some((row) => (row[column.key] ?? null) !== null));

const view = { key: "confidence", descending: true, sorted: rows, matches: rows, page: 0, chosen: null };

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
  const kept = run.database?.novel ? "novel or most confident" : "most confident";
  const leftOut = [
    run.novelOnly && "all but the novel peptides",
    !run.novelOnly && rows.length < run.spectra && `all but the ${whole(rows.length)} ${kept} of ${whole(run.spectra)} rows`,
    run.plots < (run.novelOnly ? rows.length : sequenced) && `the spectra of all but the ${whole(run.plots)} ${kept} of ${whole(sequenced)} peptides`,
    run.hasAlternatives && "peptides below rank 1",
    `peaks other than b and y ions and a spectrum's ${run.peaksShown} strongest`,
  ];
  byId("left-out").append(`Left out to keep this page quick: ${leftOut.filter(Boolean).join("; ")}. The summary counts every spectrum, and the TSV output has every row.`);
}

function choose(row, line) {
  if (row !== view.chosen) spectrumView.range = null;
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
    row.letters ??= `${bare(row.peptidoform)} ${bare(row.database_peptide)} ${bare(row.novel_peptide)}`.toLowerCase().replaceAll("i", "l");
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
  const special = {
    scan: (row) => (/^\d/.test(row.scan) ? parseInt(row.scan, 10) : null),
    charge: (row) => (Array.isArray(row.charge) ? row.charge[0] : row.charge),
  };
  const value = special[key] ?? ((row) => row[key]);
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
byId("export-table").onclick = () => download("novostream.tsv", "text/tab-separated-values", tsvLines(view.matches, run.columns, run.formats));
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
