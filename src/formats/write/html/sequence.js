
// Peptides as letters: in the table, and as a ladder with the b and y ions that were found.

const LEVELS = ["under 0.5", "0.5", "0.8", "0.95 and up"];

// A residue's letter, or a modification in brackets. Its name may hold a pair of its own, as Cation:Fe[II] does.
const proformaParts = /([A-Z])|\[((?:[^[\]]|\[[^\]]*\])*)\]/g;
const bare = (peptidoform) => [...(peptidoform ?? "").matchAll(proformaParts)].map(([, letter]) => letter ?? "").join("");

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
const described = ({ names, confidence }) => [...names, ...(confidence === null ? [] : [`confidence ${confidence}`])].join(", ");

function sequence(peptidoform, confidences) {
  const letters = residues(peptidoform, confidences).map((each) => html("span", { class: each.level, title: described(each) }, ...marked(each)));
  return html("span", { class: "sequence" }, ...letters);
}

function ladder(parts, ions) {
  const ion = (series, length) => {
    const found = ions.filter((each) => each.name === `${series}${length}`);
    return html("span", { class: found.some((each) => each.isDeciding) ? `${series} deciding` : series }, found[0]?.name ?? "");
  };
  return parts.map((each, at) => {
    const percent = each.confidence === null ? [] : [html("small", {}, `${Math.round(each.confidence * 100)}%`)];
    const letter = html("span", { class: `letter ${each.level}`, title: described(each) }, ...marked(each), ...percent);
    return html("span", { class: "residue" }, ion("y", parts.length - at), letter, ion("b", at + 1));
  });
}
