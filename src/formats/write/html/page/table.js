
// The table of spectra, which shows one page of rows at a time.

const PAGE_SIZE = 50;
const view = { column: null, descending: true, group: null, sorted: rows, matches: rows, page: 0, chosen: null };

function choose(row, line) {
  view.chosen = row;
  byId("body").querySelector("[aria-current]")?.removeAttribute("aria-current");
  line.setAttribute("aria-current", "true");
  showEvidence(row);
}

function tableLine(row) {
  const cell = ({ value, show, numeric }) => html("td", numeric ? { class: "number" } : {}, value(row) === null ? "" : show(value(row), row));
  const line = html("tr", { tabindex: 0, title: row.message ?? "" }, ...columns.map(cell));
  line.onfocus = line.onclick = () => row !== view.chosen && choose(row, line);
  return line;
}

function showPage(page) {
  view.page = page;
  const start = page * PAGE_SIZE;
  const shown = view.matches.slice(start, start + PAGE_SIZE);
  const lines = shown.map(tableLine);
  byId("body").replaceChildren(...lines);
  byId("body").closest(".scroller").scrollTop = 0;
  byId("position").textContent = shown.length ? `${whole(start + 1)} to ${whole(start + shown.length)} of ${whole(view.matches.length)}` : "No rows";
  byId("previous").disabled = page === 0;
  byId("next").disabled = start + PAGE_SIZE >= view.matches.length;
  byId("evidence").hidden = shown.length === 0;
  const at = Math.max(0, shown.indexOf(view.chosen));
  if (shown.length) choose(shown[at], lines[at]);
}

function applyFilters() {
  view.matches = filtered(view.sorted, view.group);
  showPage(0);
}

// Rows with no value come last in either direction.
function sortBy(column, descending) {
  const keyed = rows.map((row) => {
    const value = column.value(row);
    return { row, key: value === null ? null : column.order(value) };
  });
  const order = (a, b) => (a.key < b.key ? -1 : a.key > b.key ? 1 : 0) * (descending ? -1 : 1);
  const sorted = keyed.filter((each) => each.key !== null).sort(order).concat(keyed.filter((each) => each.key === null));
  Object.assign(view, { column, descending, sorted: sorted.map((each) => each.row) });
  columns.forEach((each, at) => {
    byId("head").children[at].ariaSort = each === column ? (descending ? "descending" : "ascending") : null;
  });
}

// Lists exactly the spectra of a protein group, or with null lifts that filter.
function showSpectraOf(group) {
  view.group = group;
  byId("group").hidden = !group;
  if (group) for (const id of FILTER_CONTROLS) byId(id).value = id === "minimum" ? 0 : "";
  applyFilters();
  if (!group) return;
  const cut = view.matches.length < group.spectra ? `: ${whole(view.matches.length)} of its ${whole(group.spectra)} spectra are in this report` : "";
  byId("group").textContent = `${group.accessions[0]}${cut} ×`;
  byId("spectra").scrollIntoView();
}

function setUpTable() {
  for (const column of columns) {
    const header = html("th", column.numeric ? { class: "number" } : {}, html("button", { type: "button" }, column.title));
    header.onclick = () => {
      sortBy(column, view.column === column && !view.descending);
      applyFilters();
    };
    byId("head").append(header);
  }
  byId("status").append(...run.statuses.map(([status]) => html("option", {}, status)));
  byId("answer").hidden = byId("match").hidden = !database;
  for (const id of FILTER_CONTROLS) byId(id).oninput = applyFilters;
  byId("group").onclick = () => showSpectraOf(null);
  byId("previous").onclick = () => showPage(view.page - 1);
  byId("next").onclick = () => showPage(view.page + 1);
  byId("export-table").onclick = () => download("novostream.tsv", "text/tab-separated-values", tsvLines(view.matches, run.columns, run.formats));
  byId("body").onkeydown = (event) => {
    const neighbour = { ArrowDown: event.target.nextElementSibling, ArrowUp: event.target.previousElementSibling }[event.key];
    if (!neighbour) return;
    event.preventDefault();
    // A row is wider than the table's card, and the browser would scroll sideways to show it.
    const scroller = neighbour.closest(".scroller");
    const { scrollLeft } = scroller;
    neighbour.focus({ preventScroll: true });
    neighbour.scrollIntoView({ block: "nearest" });
    scroller.scrollLeft = scrollLeft;
  };
  const confidence = columns.find(({ title }) => title === "Confidence");
  if (confidence) sortBy(confidence, true);
  applyFilters();
}
