// The caller's jobs, newest first.

const JOBS_PER_PAGE = 50;
let pagesListed = 1;
const jobRows = new Map();

async function fetchJobs() {
  const jobs = [];
  let page = "";
  for (let count = 0; count < pagesListed && page !== null; count += 1) {
    const answer = await call("GET", `v1/jobs?${new URLSearchParams({ limit: JOBS_PER_PAGE, ...(page && { page }) })}`);
    jobs.push(...answer.jobs);
    page = answer.next_page;
  }
  return { jobs, hasOlder: page !== null };
}

function jobRow(job) {
  const parts = [make("strong", {}, listed(job.files)), make("span"), make("span", { className: "quiet" }, localTime(job.submitted))];
  return make("li", {}, make("a", { href: `#job=${job.id}` }, ...parts));
}

// Rows stay where they are, as one that is replaced under the pointer loses its click.
function showJobs({ jobs, hasOlder }) {
  const [list, ids] = [element("job-list"), new Set(jobs.map((job) => job.id))];
  for (const [id, row] of jobRows) {
    if (!ids.has(id) && jobRows.delete(id)) row.remove();
  }
  jobs.forEach((job, place) => {
    if (!jobRows.has(job.id)) jobRows.set(job.id, jobRow(job));
    const row = jobRows.get(job.id);
    if (list.children[place] !== row) list.insertBefore(row, list.children[place] ?? null);
    const warnings = job.warnings.length ? `, ${job.warnings.length} warning${job.warnings.length > 1 ? "s" : ""}` : "";
    setText(row.querySelector("span"), stateText(job) + warnings);
    row.className = job.state;
    row.firstChild.ariaCurrent = String(job.id === openJobId());
  });
  element("jobs").hidden = !jobs.length;
  element("older").hidden = !hasOlder;
}
