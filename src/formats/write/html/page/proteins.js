
// The protein database: the protein groups, what matched, where the rest may come from, and the organisms.

const GROUPS_SHOWN = 100;

function coverageBar({ length, stretches }) {
  const piece = ([start, end]) =>
    svg("rect", { class: "confident", x: start - 1, width: end - start + 1, height: 1 }, svg("title", {}, `${start} to ${end}`));
  const attributes = { class: "coverage", viewBox: `0 0 ${length} 1`, preserveAspectRatio: "none" };
  return svg("svg", attributes, svg("rect", { class: "all", width: length, height: 1 }), ...stretches.map(piece));
}

function sequenceLink(group) {
  if (!group.sequence) return coverageBar(group);
  const link = html("button", { type: "button", class: "link chain-link", title: "Show its residues", "aria-label": "Show its residues" }, coverageBar(group));
  link.onclick = () => showProtein(group);
  return link;
}

function groupLink(group) {
  // A list of novel peptides has none of a protein's spectra.
  if (run.novelOnly) return group.accessions[0];
  const link = html("button", { type: "button", class: "link", title: "Show its spectra" }, group.accessions[0]);
  link.onclick = () => showSpectraOf(group);
  return link;
}

// A cell may cut a long text short, so the pointer shows all of it.
const withTip = (text, tip = text) => html("span", { title: tip }, text);
const memberCount = ({ accessions, members }) => withTip(whole(members), accessions.join(", ") + (members > accessions.length ? " and more" : ""));

const groupColumns = [
  { title: "Protein", show: groupLink },
  ...[["Gene", "gene"], ["Description", "description"], ["Organism", "organism"]].map(([title, key]) => ({
    title,
    show: (group) => withTip(group[key]),
    hidden: !database?.groups.some((group) => group[key]),
  })),
  { title: "q-value", show: (group) => group.qValue.toFixed(group.qValue < 1e-4 ? 6 : 4), numeric: true },
  { title: "Members", tip: "Proteins that have the same peptides", show: memberCount, numeric: true },
  { title: "Peptides", show: (group) => whole(group.peptides.length), numeric: true },
  { title: "Unique", tip: "Peptides in no other group", show: (group) => whole(group.uniquePeptides), numeric: true },
  { title: "Spectra", show: (group) => whole(group.spectra), numeric: true },
  { title: "Length", show: (group) => whole(group.length), numeric: true },
  { title: "Coverage", show: (group) => percent(group.coverage), numeric: true },
  { title: "N to C terminus", tip: "Click a bar for the residues", show: sequenceLink },
].filter((column) => !column.hidden);

function listGroups() {
  const words = byId("protein-search").value.trim().toLowerCase();
  const found = database.groups.filter((group) => [...group.accessions, group.gene, group.description, group.organism].join("\n").toLowerCase().includes(words));
  const line = (group) => html("tr", {}, ...groupColumns.map(({ show, numeric }) => html("td", numeric ? { class: "number" } : {}, show(group))));
  byId("proteins").replaceChildren(...found.slice(0, GROUPS_SHOWN).map(line));
  const cut = database.groups.length < database.groupCount ? `; only the first ${whole(database.groups.length)} can be searched` : "";
  byId("protein-count").textContent = `${Math.min(found.length, GROUPS_SHOWN)} of ${whole(database.groupCount)} groups, the surest first${cut}`;
}

function showMatchCounts() {
  const accepted = run.accepted.map(([kind, count]) => [`accepted as ${ANSWER_NAMES[kind]}`, count]);
  const counts = [...accepted, ...database.matches, ["novel peptides", database.novel]].map(([name, count]) => [name, whole(count)]);
  if (database.errorRate !== null) counts.push(["decoy matches", whole(database.decoys)], ["matches expected by chance", percent(database.errorRate)]);
  byId("matches").append(...terms(counts));
  byId("novel-meaning").append(`Novel: in no protein, and right with a probability of ${run.confidentFrom} or more against all that the database offers.`);
}

function showDatabase() {
  const line = ([name, ...counts]) => html("tr", {}, html("td", {}, withTip(name)), ...counts.map((count) => html("td", { class: "number" }, count === null ? "" : whole(count))));
  // `unknown` means that nothing was found, so it has no count by chance.
  byId("origins").append(...database.origins.map(([origin, found, byChance]) => line([origin, found, origin === "unknown" ? null : byChance])));
  byId("organisms").append(...database.organisms.map((each) => line([each.organism, each.protein_groups, each.unique_peptides, each.spectra])));
  byId("organism-note").append(`Of the protein groups with a q-value of at most ${database.organismsUpTo}.`);
  showMatchCounts();
  byId("protein-head").append(...groupColumns.map(({ title, tip = "", numeric }) => html("th", { class: numeric ? "number" : "", title: tip }, title)));
  byId("protein-search").oninput = listGroups;
  byId("database").hidden = false;
  listGroups();
}
