// The chain view: a protein's residues with their regions and depth, and the peptides under any of
// them. The report of a run and that of an assembly both use it.

const CHAIN_PEPTIDES_SHOWN = 200;
// How many residues are shown on each side of the chosen one.
const CHAIN_REACH = 28;

const chainLevel = (level) => `chain-level-${level ?? "none"}`;

function chainResidue(residue, at, residues, deepest) {
  const startsRegion = residue.region && residue.region !== residues[at - 1]?.region;
  const height = residue.depth ? 2 + (16 * Math.log(residue.depth)) / Math.log(deepest + 1) : 0;
  const isCdr = residue.region?.startsWith("CDR");
  const isNearRegion = residues.slice(Math.max(0, at - 3), at + 3).some((other) => other.region !== residue.region);
  const ruler = (at + 1) % 10 === 0 && !isNearRegion ? String(at + 1) : "";
  return html("span", { class: `chain-residue${isCdr ? " chain-cdr" : ""}`, "data-at": at, title: `${residue.letter}${at + 1}: ${residue.facts}` },
    html("span", { class: startsRegion ? "chain-region" : "chain-ruler" }, startsRegion ? residue.region : ruler),
    html("span", { class: "chain-depth" }, html("span", { style: `height: ${height.toFixed(1)}px` })),
    html("span", { class: `chain-letter ${chainLevel(residue.level)}` }, residue.level === null ? residue.letter.toLowerCase() : residue.letter),
    html("span", { class: "chain-mark" }, residue.mark ?? ""));
}

// One line of the pile. `cell` gives the text and the class at a residue.
function chainLine(chosen, cell, note) {
  const cells = [];
  for (let at = chosen - CHAIN_REACH; at <= chosen + CHAIN_REACH; at++) {
    const [text = "", kind = ""] = cell(at);
    cells.push(html("span", { class: `${kind}${text.length > 1 ? " chain-several" : ""}${at === chosen ? " chain-chosen" : ""}` }, text));
  }
  return html("div", { class: "chain-line" }, ...cells, html("small", {}, note));
}

// A residue is { letter, depth, level, facts, region, mark }. Its level is 0 to 3, or null where it
// was not seen. A peptide is { start, cells, marks, note }, with a text in `cells` and one of = ~ x +
// in `marks` for each residue from `start` on: the same, an equal mass, another, or modified.
function chainView(container, { residues, peptides, key, markMeaning, onPeptide }) {
  const deepest = residues.reduce((most, { depth }) => Math.max(most, depth), 1);
  const strip = html("div", { class: "chain-strip", tabindex: 0, role: "group", "aria-label": "Residues. The arrow keys choose one" });
  residues.forEach((residue, at) => strip.append(chainResidue(residue, at, residues, deepest)));
  const legend = html("p", { class: "quiet chain-key" },
    ...key.map(([level, text]) => html("span", { class: chainLevel(level) }, text)), ` Bars show the depth. ${markMeaning}`);
  const facts = html("p", { class: "chain-facts", "aria-live": "polite" });
  const pile = html("div", { class: "chain-pile" });
  const kinds = { "=": "", "~": "chain-equal", x: "chain-other", "+": "chain-modified" };
  let chosen = 0;

  function peptideLine(peptide) {
    const cell = (at) => [peptide.cells[at - peptide.start], kinds[peptide.marks[at - peptide.start]]];
    const line = chainLine(chosen, cell, peptide.note);
    const pick = () => {
      [...pile.children].forEach((other) => other.toggleAttribute("aria-current", other === line));
      onPeptide(peptide);
    };
    line.tabIndex = 0;
    line.addEventListener("click", pick);
    line.addEventListener("keydown", (event) => event.key === "Enter" && pick());
    return line;
  }

  function choose(at) {
    strip.children[chosen].removeAttribute("aria-current");
    chosen = Math.max(0, Math.min(residues.length - 1, at));
    strip.children[chosen].setAttribute("aria-current", "true");
    const under = peptides.filter(({ start, cells }) => start <= chosen && chosen < start + cells.length);
    const shown = under.length > CHAIN_PEPTIDES_SHOWN ? `, of which the best ${CHAIN_PEPTIDES_SHOWN} are shown` : "";
    facts.replaceChildren(html("b", {}, `${residues[chosen].letter}${chosen + 1}`),
      ` ${residues[chosen].facts}. Peptides here: ${under.length}${shown}.`);
    const own = chainLine(chosen, (at) => [residues[at]?.letter, residues[at] && chainLevel(residues[at].level)], "");
    own.classList.add("chain-own");
    pile.replaceChildren(own, ...under.slice(0, CHAIN_PEPTIDES_SHOWN).map(peptideLine));
    onPeptide(null);
  }

  strip.addEventListener("click", (event) => {
    const residue = event.target.closest(".chain-residue");
    if (residue) choose(Number(residue.dataset.at));
  });
  strip.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step) choose(chosen + step);
  });
  const meaning = html("p", { class: "quiet chain-key" }, "Click a residue for its peptides, and a peptide for its spectrum. ",
    ...Object.entries({ "~": "equal mass", x: "another residue", "+": "modified" })
      .filter(([mark]) => peptides.some(({ marks }) => marks.includes(mark)))
      .map(([mark, text]) => html("span", { class: kinds[mark] }, text)));
  container.replaceChildren(strip, legend, facts, pile, meaning);
  return { choose };
}
