
// The chosen row's evidence: one of its answers, what the database says of it, and its spectrum.

const ANSWER_TITLES = { match: "Match", novel: "Novel peptide", de_novo: "De novo peptide" };
const spectrumView = { row: null, kind: null, range: null, hidden: new Set() };

// The accepted one first. A row without a plot has no other.
function answersOf(row, plot) {
  if (!row.accepted) return [];
  return (plot?.answers ?? [{}]).map((answer, at) => {
    if (at === 0) return { ...answer, ...row.accepted, title: ANSWER_TITLES[row.accepted.kind] };
    return { ...answer, ...otherAnswer(row, answer.kind), title: answer.kind === "novel" ? "Novel candidate" : ANSWER_TITLES[answer.kind] };
  });
}

// A novel peptide is mirrored by the database's best explanation, and an answer that lost by the accepted one.
function withRival(own, accepted, plot) {
  const mirrored = (rival) => ({ own: comparedWith(own, rival), rival: comparedWith(rival, own) });
  if (own === accepted) {
    return plot?.rival ? mirrored({ ...plot.rival, title: "Best database explanation", missesPrecursor: !plot.rival.fitsPrecursor }) : { own };
  }
  const pair = mirrored({ ...accepted, title: `Accepted ${accepted.title.toLowerCase()}` });
  return pair.own.deciding + pair.rival.deciding > 0 ? pair : { own };
}

function showSpectrum(shown) {
  const width = Math.max(320, byId("spectrum").clientWidth);
  const drawing = drawSpectrum(shown, { ...spectrumView, width });
  makeZoomable(drawing, width, (range) => {
    spectrumView.range = range;
    showSpectrum(shown);
  });
  byId("spectrum").replaceChildren(drawing.chart);
}

function answerButton(answer, at) {
  const button = html("button", { type: "button", title: answer.peptidoform }, `${answer.title} ${answer.confidence.toFixed(3)}${at === 0 ? ", accepted" : ""}`);
  button.value = answer.kind;
  button.ariaPressed = answer.kind === spectrumView.kind;
  button.onclick = () => {
    spectrumView.kind = answer.kind;
    showEvidence(spectrumView.row);
    byId("answers").children[at].focus();
  };
  return button;
}

function showEvidence(row) {
  if (row !== spectrumView.row) Object.assign(spectrumView, { row, kind: row.accepted?.kind, range: null });
  const plot = plotOf(row);
  const answers = answersOf(row, plot);
  const shown = { row, plot, ...withRival(answers.find(({ kind }) => kind === spectrumView.kind), answers[0], plot) };
  const { own, rival } = shown;
  byId("answers").replaceChildren(...answers.map(answerButton));
  byId("answers").hidden = answers.length < 2;
  byId("ladder").replaceChildren(...(own ? ladder(own) : []));
  byId("facts").textContent = dotted(peptideFacts(shown));
  byId("match-facts").textContent = dotted(matchFacts(shown));
  byId("caution").textContent = caution(shown);
  byId("rival-ladder").replaceChildren(...(rival ? ladder(rival) : []));
  byId("rival-facts").textContent = dotted(rivalFacts(shown));
  byId("spectrum-controls").hidden = !plot;
  if (!plot) {
    byId("spectrum").replaceChildren();
    byId("spectrum-note").textContent = own ? `This spectrum is left out: only ${whole(run.plots)} are drawn.` : "";
    return;
  }
  showSpectrum(shown);
  const yellow = rival ? " Yellow: b and y ions that only one of the two explains." : "";
  byId("spectrum-note").textContent = `${plot.peaks.length} of ${whole(plot.total)} peaks, named within ${plot.tolerance}.${yellow} Drag to zoom, click to reset.`;
  byId("minor-ions").oninput = ({ target }) => {
    spectrumView.hidden[target.checked ? "delete" : "add"](target.value);
    showSpectrum(shown);
  };
  byId("export-spectrum").onclick = () => download(`${bare(own.peptidoform)}-${row.index}.svg`, "image/svg+xml", [spectrumFigure(shown, spectrumView)]);
}

function setUpEvidence() {
  for (const [kind, { title, colour }] of Object.entries(ION_KINDS).filter(([, each]) => each.isMinor)) {
    const box = html("input", { type: "checkbox", value: kind, checked: "", autocomplete: "off" });
    byId("minor-ions").append(html("label", { style: `color: ${colour}; accent-color: ${colour}` }, box, title));
  }
  byId("key").append(...LEVELS.map((text, level) => html("span", { class: `level-${level}` }, text)));
  window.addEventListener("resize", () => spectrumView.row && showEvidence(spectrumView.row));
}
