
// What is said in words around a spectrum, in the page and in its figure. `own` is the answer that is drawn, and `rival`
// the peptide in its mirror.

const dotted = (facts) => facts.filter(Boolean).join(" · ");
const PLACES_SHOWN = 3;

function peptideFacts({ row, own }) {
  if (!own) return [`${row.status}: ${row.message}`, row.spectrum_id];
  const standing = own.kind === row.accepted.kind ? `accepted as ${ANSWER_NAMES[own.kind]}` : `${own.title.toLowerCase()}, not accepted`;
  const isDeNovo = own.kind === "de_novo";
  return [
    own.peptidoform,
    database && standing,
    `confidence ${own.confidence.toFixed(4)}`,
    database && isDeNovo && (own.confidence === row.confidence ? "" : `${row.confidence.toFixed(4)} before the database was weighed`),
    `m/z ${row.precursor_mz.toFixed(4)}`,
    `charge ${own.charge}`,
    `${own.ppmError} ppm`,
    own.isotopeError && `isotope peak +${own.isotopeError}`,
    row.spectrum_id,
  ];
}

function matchFacts({ row, own }) {
  if (!own) return [];
  const places = row.protein_positions ?? [];
  const ofMatch = [
    `${row.database_match} match in ${places.slice(0, PLACES_SHOWN).join(", ")}${places.length > PLACES_SHOWN ? " and more places" : ""}`,
    typeof row.q_value === "number" && `q-value ${row.q_value}`,
  ];
  // The origin is a protein's for the match, and else it is the novel candidate's.
  const isTraced = own.kind === row.accepted.kind ? row.origin === own.origin : own.kind === (row.origin === "proteome" ? "match" : "novel");
  return [
    ...(own.kind === "match" ? ofMatch : [own.kind === "de_novo" && row.tag && `tag ${row.tag}`]),
    isTraced && row.origin && (row.origin_detail ? `${row.origin}: ${row.origin_detail}` : row.origin !== "proteome" && `origin ${row.origin}`),
    row.feature_scans && `apex ${row.feature_apex} s, area ${row.feature_area}, scans ${row.feature_scans.join(" ")}`,
    row.message,
  ];
}

function rivalFacts({ row, plot, own, rival }) {
  if (!rival) return [plot && row.novel && own.kind === "novel" && "The database offers no explanation to compare it with."];
  const difference = rival.massDifference;
  return [
    `${rival.title} ${rival.peptidoform}`,
    rival.missesPrecursor && "misses the precursor",
    difference !== undefined && (difference === 0 ? "the same mass" : `${Math.abs(difference).toFixed(4)} Da ${difference < 0 ? "lighter" : "heavier"}`),
    `deciding peaks: ${own.deciding} for the ${own.title.toLowerCase()}, ${rival.deciding} for this one`,
  ];
}

// A mirror in which the rival looks better needs a reason beside it.
function caution({ own, rival, plot }) {
  if (!rival || !plot.rival || own.kind !== "novel" || rival.deciding <= own.deciding) return "";
  const more = `The database explanation has more deciding peaks, ${rival.deciding} against ${own.deciding}`;
  return rival.missesPrecursor
    ? `${more}, but it misses the precursor by ${Math.abs(rival.massDifference).toFixed(2)} Da. If the precursor's mass is wrong, it may be the true peptide.`
    : `${more}, and it fits the precursor too. The confidence also weighs the heights and errors of the peaks.`;
}
