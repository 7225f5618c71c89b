
// Which rows the table lists: by its controls, and by a chosen protein group.

const FILTER_CONTROLS = ["search", "minimum", "status", "answer", "match"];

// Mass cannot tell I from L, so a search for either finds both.
const folded = (text) => text.toLowerCase().replaceAll("i", "l");
// As ProForma, as the table prints it, and as bare letters.
const spellings = (peptidoform) => (peptidoform.includes("[") ? [peptidoform, printed(peptidoform), bare(peptidoform)] : [peptidoform]);

// A test of whether a row holds the words.
function searchFor(text) {
  const words = text.trim().toLowerCase();
  if (!words) return () => true;
  const peptide = folded(words).replace(/\s/g, "");
  return (row) => {
    row.peptides ??= folded([...new Set([row.accepted?.peptidoform, row.peptidoform, row.database_peptide, row.novel_peptide])].filter(Boolean).flatMap(spellings).join("\n"));
    row.words ??= [row.spectrum_id, row.scan, row.message, row.proteins, row.origin_detail].join("\n").toLowerCase();
    return row.peptides.includes(peptide) || row.words.includes(words);
  };
}

// A test of whether a row is one of the spectra that the group counts.
function memberOf(group) {
  const peptides = new Set(group.peptides);
  return ({ accepted }) => accepted?.countsForProteins && peptides.has(bare(accepted.peptidoform).replaceAll("I", "L"));
}

// `group` may be null.
function filtered(sorted, group) {
  const [search, minimum, status, answer, match] = FILTER_CONTROLS.map((id) => byId(id).value);
  const tests = [
    status && ((row) => row.status === status),
    answer && ((row) => row.accepted?.kind === answer),
    match && ((row) => matchOf(row) === match),
    (row) => (row.accepted?.confidence ?? 0) >= Number(minimum),
    group && memberOf(group),
    searchFor(search),
  ].filter(Boolean);
  return sorted.filter((row) => tests.every((passes) => passes(row)));
}
