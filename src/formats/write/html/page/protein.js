// One protein in the chain view: its coverage, modifications and variants.

// The peptides of a group's first protein, each at every place that it has there, the most spectra first.
function peptidesOf(group) {
  const [isMember, letters, named] = [memberOf(group), group.sequence.replaceAll("I", "L"), `${group.accessions[0]}:`];
  const startsOf = (row) => {
    if (isMember(row)) {
      const starts = [];
      const own = bare(row.accepted.peptidoform).replaceAll("I", "L");
      for (let at = letters.indexOf(own); at >= 0; at = letters.indexOf(own, at + 1)) starts.push(at);
      return starts;
    }
    const isVariant = row.accepted?.kind === "novel" && row.accepted.origin === "substitution" && row.origin_detail?.startsWith(named);
    return isVariant ? [parseInt(row.origin_detail.slice(named.length)) - 1] : [];
  };
  const found = new Map();
  for (const row of rows) {
    for (const start of startsOf(row)) {
      const key = `${start} ${row.accepted.peptidoform}`;
      const peptide = found.get(key) ?? found.set(key, { start, row, spectra: 0, parts: residues(row.accepted.peptidoform) }).get(key);
      peptide.spectra += 1;
      if (row.accepted.confidence > peptide.row.accepted.confidence) peptide.row = row;
    }
  }
  const described = (peptide) => {
    const mark = ({ letter, names }, at) => (letter.replace("I", "L") !== letters[peptide.start + at] ? "x" : names.length ? "+" : "=");
    const changes = peptide.parts.flatMap(({ names }) => names);
    const note = [`×${peptide.spectra}`, ...new Set(changes)].join(", ");
    return { ...peptide, cells: peptide.parts.map(({ letter }) => letter), marks: peptide.parts.map(mark).join(""), note };
  };
  return [...found.values()].sort((a, b) => b.spectra - a.spectra).map(described);
}

function proteinResidues(group, peptides) {
  const sites = [...group.sequence].map((letter) => ({ letter, depth: 0, changes: new Map(), mark: "" }));
  for (const { start, parts, marks, spectra } of peptides) {
    parts.forEach(({ letter, names }, at) => {
      const site = sites[start + at];
      if (!site) return;
      site.depth += spectra;
      const isVariant = marks[at] === "x";
      for (const name of isVariant ? [`variant ${letter}`] : names) site.changes.set(name, (site.changes.get(name) ?? 0) + spectra);
      if (isVariant) Object.assign(site, { mark: letter, isVariant });
      else if (names.length && !site.mark) site.mark = "•";
    });
  }
  return sites.map((site) => ({
    ...site,
    level: site.isVariant ? 0 : site.changes.size ? 1 : site.depth ? 3 : null,
    facts: dotted([`spectra: ${site.depth}`, ...[...site.changes].map(([name, count]) => `${name} in ${count}`)]),
  }));
}

function showProtein(group) {
  const peptides = peptidesOf(group);
  const sites = proteinResidues(group, peptides);
  const chain = chainView(byId("protein-view"), {
    residues: sites,
    peptides,
    key: [[3, "seen"], [1, "modified"], [0, "variant"], [null, "not seen"]],
    markMeaning: "Under a residue: its variant, or • for a modification.",
    onPeptide: (peptide) => {
      if (!peptide) return;
      showEvidence((view.chosen = peptide.row));
      byId("evidence").hidden = false;
      byId("evidence").scrollIntoView();
    },
  });
  const links = sites.flatMap((site, at) => [...site.changes.keys()].map((name) => {
    const link = html("button", { type: "button", class: "link" }, `${site.letter}${at + 1} ${name}`);
    link.onclick = () => chain.choose(at);
    return link;
  }));
  byId("protein-name").textContent = dotted([group.accessions[0], group.description, `${percent(group.coverage)} covered`]);
  byId("protein-changes").replaceChildren(...links);
  byId("protein").hidden = false;
  chain.choose(peptides[0]?.start ?? 0);
  byId("protein").scrollIntoView();
}
