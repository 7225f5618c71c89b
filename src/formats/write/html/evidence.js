
// The chosen row's evidence: its peptide, what the database says of it, and its spectrum.

const spectrumView = { range: null, hidden: new Set(), tolerance: run.tolerance };

const dotted = (facts) => facts.filter(Boolean).join(" · ");

function peptideFacts(row) {
  if (!row.peptidoform) return [`${row.status}: ${row.message}`, row.spectrum_id];
  const isotope = row.isotope_error && `isotope peak +${row.isotope_error}`;
  return [row.peptidoform, `confidence ${row.confidence}`, `m/z ${row.precursor_mz.toFixed(4)}`, `charge ${row.charge}`, `${row.ppm_error} ppm`, isotope, row.spectrum_id];
}

const matchFacts = (row) => [
  row.tag && `tag ${row.tag}`,
  row.database_peptide && `${row.database_match} match ${row.database_peptide} in ${row.protein_positions.slice(0, 5).join(", ")}`,
  row.protein_positions?.length > 5 && `${row.protein_positions.length - 5} more places`,
  row.database_peptide && `match confidence ${row.database_confidence}`,
  typeof row.q_value === "number" && `q-value ${row.q_value}`,
  row.novel && `novel, with confidence ${row.novel_confidence}`,
  !row.novel && row.novel_peptide && `best peptide in no protein ${row.novel_peptide}, with confidence ${row.novel_confidence}`,
  row.origin_detail && `${row.origin}: ${row.origin_detail}`,
  row.feature_scans && `apex ${row.feature_apex} s, area ${row.feature_area}, scans ${row.feature_scans.join(" ")}`,
];

function rivalFacts({ ions, rival }) {
  const deciding = (each) => new Set(each.filter((ion) => ion.isDeciding).map((ion) => ion.peak)).size;
  const difference = rival.massDifference;
  return [
    `Best database explanation ${rival.peptidoform}`,
    difference === 0 ? "the same mass" : `${Math.abs(difference).toFixed(4)} Da ${difference < 0 ? "lighter" : "heavier"}`,
    `deciding peaks: ${deciding(ions)} for the novel peptide, ${deciding(rival.ions)} for this one`,
  ];
}

// Dragging zooms to a range of m/z, and a click shows all again.
function showSpectrum(plot) {
  const holder = byId("spectrum");
  const width = Math.max(320, holder.clientWidth);
  const { chart, mzAt } = drawSpectrum(plot, { ...spectrumView, width });
  const pointedAt = (event) => mzAt(((event.clientX - holder.getBoundingClientRect().left) * width) / holder.clientWidth);
  chart.onpointerdown = (down) => {
    chart.onpointerup = (up) => {
      const [from, to] = [pointedAt(down), pointedAt(up)].sort((a, b) => a - b);
      spectrumView.range = Math.abs(up.clientX - down.clientX) > 8 ? [from, Math.max(to, from + 1)] : null;
      showSpectrum(plot);
    };
  };
  holder.replaceChildren(chart);
}

function showEvidence(row) {
  const stored = data(`plot-${row.number}`);
  const plot = stored && decodePlot(stored);
  const rival = plot?.rival;
  byId("ladder").replaceChildren(...ladder(residues(row.peptidoform ?? "", row.residue_confidence), plot?.ions ?? []));
  byId("facts").textContent = dotted(peptideFacts(row));
  byId("match-facts").textContent = dotted(matchFacts(row));
  byId("rival-ladder").replaceChildren(...(rival ? ladder(residues(rival.peptidoform), rival.ions) : []));
  const unrivalled = plot && row.novel ? "The database offers no explanation to compare it with." : "";
  byId("rival-facts").textContent = rival ? dotted(rivalFacts(plot)) : unrivalled;
  byId("spectrum-controls").hidden = !plot;
  if (!plot) {
    byId("spectrum").replaceChildren();
    byId("spectrum-note").textContent = row.peptidoform ? `This spectrum is left out: only ${whole(run.plots)} are drawn.` : "";
    return;
  }
  showSpectrum(plot);
  const yellow = rival ? " Yellow: b and y ions that only one of the two explains." : "";
  byId("spectrum-note").textContent = `${plot.peaks.length} of ${whole(plot.total)} peaks, named within ${run.tolerance}.${yellow} Drag to zoom, click to reset.`;
  byId("minor-ions").oninput = ({ target }) => {
    spectrumView.hidden[target.checked ? "delete" : "add"](target.value);
    showSpectrum(plot);
  };
  byId("export-spectrum").onclick = () => {
    const [peptide, ...facts] = peptideFacts(row);
    const source = `${fileName(row.file)}, index ${row.index}`;
    const captions = [peptide, dotted([...facts, source]), dotted(matchFacts(row)), rival ? dotted(rivalFacts(plot)) : unrivalled];
    download(`${bare(peptide)}-${row.index}.svg`, "image/svg+xml", [spectrumFigure(plot, spectrumView, captions)]);
  };
}

for (const [kind, { title, colour }] of Object.entries(ION_KINDS).filter(([, each]) => each.isMinor)) {
  const box = html("input", { type: "checkbox", value: kind, checked: "", autocomplete: "off" });
  byId("minor-ions").append(html("label", { style: `color: ${colour}; accent-color: ${colour}` }, box, title));
}
