// The page of an assembly: its chains, and the chosen one in the chain view.

const [assembly, run] = ["assembly", "run"].map((id) => JSON.parse(byId(id).textContent));
const share = (value) => (value === null ? "" : percent(value));
const numbers = (...texts) => texts.map((text) => html("td", { class: "number" }, String(text)));

const DOUBTS = {
  gap: "no read joins it to the residue before",
  short_overlap: "the reads overlap by few residues here",
  reads_disagree: "the reads disagree",
  deamidation: "it could be N or D",
  few_reads: "few reads have it",
};
const SOURCES = { template: "the template's, as no read has it", guess: "a guess from unsure reads" };
const LEUCINES = { template: "I or L by the template", cleavage: "L by the cleavage after it", open: "I or L is open" };

function residueView(call) {
  const differs = call.template !== null && call.template !== call.residue;
  const facts = [
    call.region, `probability ${call.probability}`, `depth ${whole(call.depth)}`, SOURCES[call.source],
    differs && `the template has ${call.template}`, LEUCINES[call.leucine], DOUBTS[call.doubt],
    call.alternative && `other reads have ${call.alternative}`,
  ];
  return {
    letter: call.residue,
    depth: call.depth,
    region: call.region,
    level: call.source === "reads" ? [0.5, 0.95, 0.99].filter((limit) => call.probability >= limit).length : null,
    mark: call.leucine === "open" ? "?" : differs ? call.template : "",
    facts: facts.filter(Boolean).join(" · "),
  };
}

function showRead(read) {
  const where = read && `${run.digests[read.digest]}, ${read.name}`;
  const lacking = read?.spectrum ? "" : " Its spectrum is not in this report.";
  byId("read-facts").textContent = read ? `${read.peptide}, with a mean confidence of ${read.confidence}%. From ${where}.${lacking}` : "";
  byId("read-spectrum").replaceChildren(...(read?.spectrum?.peaks.length ? [readSpectrum(read.spectrum)] : []));
}

function differenceText({ position, template, found }) {
  return template && found ? `${template}${position}${found}` : `${position}${found ? `ins${found}` : `del${template}`}`;
}

function showChain(number) {
  const chain = assembly.chains[number];
  [...byId("chains").children].forEach((row, at) => row.toggleAttribute("aria-current", at === number));
  byId("chain-name").textContent = chain.name;
  const view = chainView(byId("chain-view"), {
    residues: chain.residues.map(residueView),
    peptides: run.peptides[number].map((read) => ({
      ...read,
      cells: read.cells.split(","),
      note: `${read.confidence}%${read.count > 1 ? ` ×${read.count}` : ""}${read.shared ? ", also in another chain" : ""}`,
    })),
    key: [[3, "0.99 or more"], [2, "0.95"], [1, "0.5"], [0, "less"], [null, "no read"]],
    markMeaning: "Under a residue: the template's, or ? where I or L is open.",
    onPeptide: showRead,
  });
  const link = (position, text) => {
    const button = html("button", { type: "button" }, text);
    button.addEventListener("click", () => view.choose(Math.min(position, chain.residues.length) - 1));
    return button;
  };
  const doubtful = chain.residues.filter((call) => call.doubt);
  const facts = [
    ...chain.regions.filter(({ name }) => /CDR|extension/.test(name)).map((it) => [it.name, link(it.start, it.sequence)]),
    [chain.genes ? "Against the germline" : "Against the template", ...chain.differences.map((it) => link(it.position, differenceText(it)))],
    ["Doubtful", ...doubtful.map((call) => link(call.position, call.residue + call.position))],
  ];
  byId("chain-facts").replaceChildren(...terms(facts.filter((fact) => fact.length > 1).map(([name, ...links]) => [name, html("span", {}, ...links)])));
  view.choose((chain.regions.find(({ name }) => name === "CDR3")?.start ?? 1) - 1);
}

function chainRow(chain, number) {
  const { genes } = chain;
  const along = genes ? [genes.v, genes.j, genes.constant].filter(Boolean).join(", ") : chain.template ?? "overlaps alone";
  const row = html("tr", { tabindex: 0 },
    html("td", {}, chain.name), html("td", {}, along),
    html("td", { class: "sequence" }, chain.regions.find(({ name }) => name === "CDR3")?.sequence ?? ""),
    ...numbers(chain.residues.length, share(chain.coverage), share(chain.identity),
      chain.residues.filter((call) => call.doubt).length, whole(chain.reads), chain.average_mass.toFixed(1)));
  row.addEventListener("click", () => showChain(number));
  row.addEventListener("keydown", (event) => event.key === "Enter" && showChain(number));
  return row;
}

const { total, placed, unplaced, contaminant, unusable } = assembly.reads;
byId("read-counts").textContent = `${whole(total)} reads: ${whole(placed)} placed, ${whole(unplaced)} unplaced, ` +
  `${whole(contaminant)} of contaminants, and ${whole(unusable)} too short or too unsure`;
const notices = [...assembly.warnings, ...(run.leftOut ? [`about ${whole(run.leftOut)} of the weakest peptides are not shown`] : [])];
byId("notices").append(...notices.map((text) => html("p", { class: "notice" }, `Warning: ${text}`)));
byId("chains").append(...assembly.chains.map(chainRow));
byId("masses").append(...assembly.intact_masses.filter((it) => it.agrees).map((it) =>
  html("p", {}, `The intact mass ${it.measured} Da fits ${it.form}, at ${it.calculated} Da.`)));
byId("homology").hidden = assembly.relatives.length === 0;
for (const it of assembly.relatives) {
  byId("relatives").append(html("tr", {}, html("td", {}, it.protein),
    ...numbers(it.score, it.q_value, share(it.identity), share(it.coverage), whole(it.peptides)), html("td", {}, it.chain ?? "")));
}
byId("inputs").append(...terms([
  ["novostream", run.version],
  ...run.digests.slice(0, 500).map((name) => ["Input", name]),
  ...assembly.contaminants.map((it) => ["Set aside", `${it.name}: ${whole(it.reads)} reads`]),
]));
byId("chain").hidden = assembly.chains.length === 0;
if (assembly.chains.length) showChain(0);
