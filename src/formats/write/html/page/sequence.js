
// Peptides as letters: in the table, and as a ladder with the b and y ions that were found.

const LEVELS = ["under 0.5", "0.5", "0.8", "0.95 and up"];

// A residue's letter, or a modification in brackets. Its name may hold a pair of its own, as Cation:Fe[II] does.
const proformaParts = /([A-Z])|\[((?:[^[\]]|\[[^\]]*\])*)\]/g;
const bare = (peptidoform) => peptidoform.replace(/\[(?:[^[\]]|\[[^\]]*\])*\]|-/g, "");

// Each residue as its letter, its modifications and any confidence. A terminal modification joins its neighbour.
function residues(peptidoform, confidences = []) {
  const found = [];
  const leading = [];
  for (const [, letter, name] of peptidoform.matchAll(proformaParts)) {
    if (letter) {
      const confidence = confidences[found.length] ?? null;
      const level = confidence === null ? "unscored" : `level-${[0.5, 0.8, 0.95].filter((bound) => confidence >= bound).length}`;
      found.push({ letter, confidence, level, names: leading.splice(0) });
    } else {
      (found.at(-1)?.names ?? leading).push(name);
    }
  }
  return found;
}

const abbreviated = (name) => (/^[+-]\d/.test(name) ? name[0] + parseFloat(name.slice(1)).toFixed(2) : name.slice(0, 2));
const marked = ({ letter, names }) => [letter, ...names.map((name) => html("sup", {}, abbreviated(name)))];
// The text that is copied from the table, such as PEPMOxK.
const printed = (peptidoform) => residues(peptidoform).map(({ letter, names }) => letter + names.map(abbreviated).join("")).join("");
const described = ({ names, confidence }) => [...names, ...(confidence === null ? [] : [`confidence ${confidence}`])].join(", ");

function sequence(peptidoform, confidences) {
  const letters = residues(peptidoform, confidences).map((each) => html("span", { class: each.level, title: described(each) }, ...marked(each)));
  return html("span", { class: "sequence" }, ...letters);
}

// Each residue with the y ion that starts at it and the b ion that ends at it, where they were found.
function rungs({ peptidoform, residueConfidence, ions = [] }) {
  const ion = (name) => {
    const found = ions.filter((each) => each.name === name);
    return { name: found.length ? name : "", isDeciding: found.some((each) => each.isDeciding) };
  };
  return residues(peptidoform, residueConfidence).map((each, at, all) => ({ ...each, y: ion(`y${all.length - at}`), b: ion(`b${at + 1}`) }));
}

const residuePercent = ({ confidence }) => (confidence === null ? "" : `${Math.round(confidence * 100)}%`);

function ladder(peptide) {
  return rungs(peptide).map((each) => {
    const ion = (series) => html("span", { class: each[series].isDeciding ? `${series} deciding` : series }, each[series].name);
    const sureness = each.confidence === null ? [] : [html("small", {}, residuePercent(each))];
    const letter = html("span", { class: `letter ${each.level}`, title: described(each) }, ...marked(each), ...sureness);
    return html("span", { class: "residue" }, ion("y"), letter, ion("b"));
  });
}
