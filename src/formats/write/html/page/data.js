
// What the run wrote into the page. A row has the columns of the TSV output, and its `accepted` answer or null.

const data = (id) => JSON.parse(byId(id)?.textContent ?? "null");
const run = data("run");
const database = data("database-facts");
const fileName = (path) => path.split(/[\\/]/).pop();

const ANSWER_NAMES = { match: "match", novel: "novel", de_novo: "de novo" };

// The last two arguments are as table.rs writes them.
function acceptedAnswer(row, origin = null, ofMatch = null) {
  if (!row.peptidoform) return null;
  const [charge, ppmError, isotopeError, residueConfidence, countsForProteins] = ofMatch ?? [row.charge, row.ppm_error, row.isotope_error, row.residue_confidence, false];
  const [kind, peptidoform, confidence] = database ? [row.accepted_as, row.accepted_peptide, row.accepted_confidence] : ["de_novo", row.peptidoform, row.confidence];
  return { kind, peptidoform, confidence, charge, ppmError, isotopeError, residueConfidence, origin, countsForProteins };
}

// An answer that was not accepted. The row's plot has its fit to the precursor.
const otherAnswer = (row, kind) =>
  ({
    de_novo: { peptidoform: row.peptidoform, confidence: row.confidence, residueConfidence: row.residue_confidence },
    match: { peptidoform: row.database_peptide, confidence: row.database_confidence },
    novel: { peptidoform: row.novel_peptide, confidence: row.novel_confidence },
  })[kind];

const rows = data("rows").map(([number, file, cells, origin, ofMatch]) => {
  const row = { number, file: run.files[file] };
  run.columns.forEach((name, at) => (row[name] = cells[at]));
  row.accepted = acceptedAnswer(row, origin, ofMatch);
  return row;
});
