
// The table's columns. Each shows a row's `value` and sorts by it, or by its `order` where that value is no plain text or
// number. Those of the accepted answer lead.

const fixed = (decimals) => ({ show: (value) => value.toFixed(decimals), numeric: true });
const boldIfNovel = (text) => (text === "novel" ? html("strong", {}, text) : text);
const letters = { show: (text) => sequence(text), order: bare };
const matchOf = (row) => (row.novel ? "novel" : row.database_match);
const proteinsOf = ({ accepted, proteins }) => (accepted?.kind === "match" && proteins?.length ? proteins : null);

const columns = [
  { title: "File", value: (row) => fileName(row.file), hidden: run.files.length === 1 },
  { title: "Index", value: (row) => row.index, numeric: true },
  { title: "Peptide", value: (row) => row.accepted?.peptidoform, show: (text, row) => sequence(text, row.accepted.residueConfidence), order: bare },
  { title: "Confidence", value: (row) => row.accepted?.confidence, ...fixed(3) },
  { title: "Answer", value: (row) => ANSWER_NAMES[row.accepted?.kind], show: boldIfNovel, hidden: !database },
  { title: "q-value", value: (row) => (row.accepted?.kind === "match" ? row.q_value : null), ...fixed(4) },
  { title: "Proteins", value: proteinsOf, show: ([first, ...others]) => (others.length ? `${first} and more` : first), order: ([first]) => first },
  { title: "Origin", value: (row) => row.accepted?.origin },
  { title: "m/z", value: (row) => row.precursor_mz, ...fixed(4) },
  { title: "Charge", value: (row) => row.accepted?.charge ?? row.charge, order: (charges) => [charges].flat()[0], numeric: true },
  { title: "Error, ppm", value: (row) => row.accepted?.ppmError, ...fixed(1) },
  { title: "Time, min", value: (row) => row.retention_time, show: (seconds) => (seconds / 60).toFixed(2), numeric: true },
  { title: "Area", value: (row) => row.area ?? row.feature_area, show: (area) => area.toExponential(2), numeric: true },
  { title: "Scan", value: (row) => row.scan, order: (scan) => (/^\d/.test(scan) ? parseInt(scan, 10) : null), numeric: true },
  { title: "De novo peptide", value: (row) => row.peptidoform, show: (text, row) => sequence(text, row.residue_confidence), order: bare, hidden: !database },
  { title: "De novo confidence", value: (row) => row.confidence, ...fixed(3), hidden: !database },
  { title: "Match", value: matchOf, show: boldIfNovel },
  { title: "Database peptide", value: (row) => row.database_peptide, ...letters },
  { title: "Match confidence", value: (row) => row.database_confidence, ...fixed(3) },
  { title: "Novel candidate", value: (row) => row.novel_peptide, ...letters },
  { title: "Novel confidence", value: (row) => row.novel_confidence, ...fixed(3) },
  { title: "Status", value: (row) => row.status },
  { title: "Title", value: (row) => row.spectrum_id },
]
  .map((column) => ({ show: String, order: (value) => value, ...column, value: (row) => column.value(row) ?? null }))
  .filter((column) => !column.hidden && rows.some((row) => column.value(row) !== null));
