
// The protein database: what matched, where the rest may come from, and each protein's coverage.

const PROTEINS_SHOWN = 100;

const percent = (share) => `${(share * 100).toFixed(1)}%`;
const numberCell = (text) => html("td", { class: "number" }, text);

function coverageBar({ length, stretches }) {
  const piece = ([start, end]) =>
    svg("rect", { class: "confident", x: start - 1, width: end - start + 1, height: 1 }, svg("title", {}, `${start} to ${end}`));
  const attributes = { class: "coverage", viewBox: `0 0 ${length} 1`, preserveAspectRatio: "none" };
  return svg("svg", attributes, svg("rect", { class: "all", width: length, height: 1 }), ...stretches.map(piece));
}

// `showSpectraOf` is called with the accession of a chosen protein.
function showDatabase(database, showSpectraOf) {
  const counts = [...database.matches, ["novel peptides", database.novel], ["their spectra", database.novelSpectra]];
  const terms = counts.map(([name, count]) => [name, whole(count)]);
  if (database.errorRate !== null) terms.push(["decoy matches", whole(database.decoys)], ["matches expected by chance", percent(database.errorRate)]);
  byId("matches").append(...terms.flatMap(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]));
  byId("novel-meaning").append(`Novel: in no protein, and right with a probability of ${run.confidentFrom} or more against all that the database offers.`);
  const originLine = ([origin, found, chance]) => html("tr", {}, html("td", {}, origin), numberCell(whole(found)), numberCell(whole(chance)));
  byId("origins").append(...database.origins.map(originLine));

  const line = (protein) => {
    const name = html("button", { type: "button", class: "link", title: "Show its spectra" }, protein.accession);
    name.onclick = () => showSpectraOf(protein.accession);
    const numbers = [...[protein.peptides, protein.exclusive, protein.spectra, protein.length].map(whole), percent(protein.share)];
    return html("tr", {}, html("td", {}, name), ...numbers.map(numberCell), html("td", {}, coverageBar(protein)));
  };
  const list = () => {
    const words = byId("protein-search").value.trim().toLowerCase();
    const found = database.proteins.filter((protein) => protein.accession.toLowerCase().includes(words));
    byId("proteins").replaceChildren(...found.slice(0, PROTEINS_SHOWN).map(line));
    const cut = database.proteins.length < database.proteinCount ? `; only the first ${whole(database.proteins.length)} can be searched` : "";
    byId("protein-count").textContent = `${Math.min(found.length, PROTEINS_SHOWN)} of ${whole(database.proteinCount)} proteins, most peptides first${cut}`;
  };
  byId("protein-search").oninput = list;
  byId("database").hidden = byId("match").hidden = false;
  list();
}
