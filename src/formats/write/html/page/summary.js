
// The run as a whole: its warnings, counts, charts and methods, and what the page leaves out.

const noun = run.dia ? "features" : "spectra";
const countOf = (status) => Object.fromEntries(run.statuses)[status] ?? 0;

function showNotices() {
  const count = run.failures.length + run.warnings.length;
  // A long list scrolls, and so must say how long it is.
  if (count > 2) byId("notices").append(html("h2", {}, `${whole(count)} warnings`));
  for (const text of run.failures) byId("notices").append(html("p", { class: "notice failure" }, `The run is incomplete: ${text}`));
  for (const text of run.warnings) byId("notices").append(html("p", { class: "notice" }, text));
}

function showCounts() {
  const counted = (pairs) => terms(pairs.map(([name, count]) => [name, whole(count)]));
  byId("counts").append(...counted([[noun, run.spectra], ...run.statuses, [`confidence ≥ ${run.confidentFrom}`, run.confident]]));
  byId("charges").append(...counted(run.charges.map(([charge, count]) => [`charge ${charge}`, count])));
  byId("charges").hidden = run.charges.length === 0;
}

function showCharts() {
  const { peptides, confidence, ppmError, length } = run.charts;
  byId("confidence-chart").append(histogram(confidence, run.confidentFrom));
  byId("error-chart").append(histogram(ppmError, run.confidentFrom));
  byId("length-chart").append(histogram(length, run.confidentFrom));
  const leftOut = [
    [countOf("filtered"), run.settings.some(([name]) => name === "length") ? "that were filtered" : "that the error rate filtered"],
    [countOf("sequenced") - peptides, "whose peptide is not novel"],
  ];
  const reasons = leftOut.filter(([count]) => count > 0).map(([count, reason]) => `${whole(count)} ${reason}`);
  if (reasons.length) byId("charted").append(`The charts show ${whole(peptides)} of the ${whole(run.spectra)} ${noun}. They leave out ${reasons.join(", and ")}.`);
}

function showLeftOut() {
  const kept = database?.novel ? "novel or most confident" : "most confident";
  const leftOut = [
    rows.length < run.listed && `all but the ${whole(rows.length)} ${kept} of ${whole(run.listed)} rows`,
    run.plots < run.charts.peptides && `the spectra of all but the ${whole(run.plots)} ${kept} of ${whole(run.charts.peptides)} peptides`,
    run.hasAlternatives && "peptides below rank 1",
    `peaks other than b and y ions and a spectrum's ${run.peaksShown} strongest`,
  ];
  const novelOnly = run.novelOnly ? "Only the novel peptides are listed. " : "";
  byId("left-out").append(`${novelOnly}Left out to keep this page quick: ${leftOut.filter(Boolean).join("; ")}. The counts are of every spectrum, and the TSV output has every row.`);
}

function showProvenance() {
  byId("inputs").append(run.files.length === 1 ? run.files[0] : `${whole(run.files.length)} files`);
  byId("methods").append(run.methods);
  const versions = [...new Set(run.versions)].map((version) => ["version", version]);
  byId("settings").append(...terms([...versions, ...run.files.map((path) => ["input", path]), ...run.settings]));
}

function showSummary() {
  for (const show of [showNotices, showCounts, showCharts, showLeftOut, showProvenance]) show();
}
