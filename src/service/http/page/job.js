// The job that the page's address names: its state, its messages and its results.

const jobFilters = filterControls(element("job-filters"));
let shown = null;
let reportCall = null;

const openJobId = () => /^#job=([\w-]+)$/.exec(location.hash)?.[1];
const hasEnded = (job) => !["queued", "running"].includes(job.state);

function stateText({ state, spectra, settings, has_result }) {
  const unit = settings.dia ? ["feature", "features"] : ["spectrum", "spectra"];
  const count = `${spectra.toLocaleString("en")} ${unit[Number(spectra !== 1)]}`;
  const failed = has_result ? `Failed after ${count}` : "Failed";
  return { queued: "Queued", running: `Running: ${count}`, done: `Done: ${count}`, failed, cancelled: "Cancelled" }[state];
}

function lifetimeText({ expires }) {
  if (!expires) return `It goes on if you close this page${JOBS_ARE_TEMPORARY ? ", but is lost if the server stops" : ""}.`;
  if (JOBS_ARE_TEMPORARY) return `Save what you need: this job is lost when the server stops, and at the latest ${localTime(expires)}.`;
  return `It expires ${localTime(expires)}.`;
}

function closeJob() {
  shown = null;
  removeReport();
  notice("job");
  element("job").hidden = true;
}

function showJob(job) {
  const earlier = shown;
  // An answer may have been overtaken by a later one.
  if (job.id !== openJobId() || (earlier && (hasEnded(earlier) || job.revision < earlier.revision))) return;
  shown = job;
  setText(element("job-name"), listed(job.files));
  setText(element("job-facts"), `Submitted ${localTime(job.submitted)}. ${lifetimeText(job)}`);
  setText(element("status"), stateText(job));
  element("progress").value = job.progress;
  element("progress").hidden = element("cancel").hidden = hasEnded(job);
  element("delete").hidden = !hasEnded(job);
  element("job-messages").replaceChildren(...messages(job));
  element("results").hidden = !job.has_result;
  element("job").hidden = false;
  if (!earlier) element("job").scrollIntoView();
  if (!job.has_result) return;
  jobFilters.set(job.settings);
  jobFilters.offerDatabase(job.settings.database !== "none");
  showReport();
}

function messages(job) {
  const hints = (job.summary?.files ?? []).flatMap((file) => file.hints ?? []);
  const applied = [];
  const line = (text, kind = "") => make("p", { className: `notice ${kind}` }, make("span", {}, text));
  const lines = job.warnings.map((text) => {
    const [warning, hint] = [line(text), hints.find((hint) => hint.text === text)];
    const [name, value] = Object.entries(hint?.options ?? {})[0] ?? [];
    const onclick = () => {
      applied.push(hint);
      prepareAgain(job, applied);
    };
    if (name) warning.append(make("button", { className: "plain", textContent: `Use ${value}`, onclick }));
    return warning;
  });
  const rows = job.has_result ? " The results below hold only the rows before the failure." : "";
  if (job.failure) lines.unshift(line(`The run failed: ${job.failure.replace(/[^.?]$/, "$&.")}${rows}`, "error"));
  return lines;
}

// Fills the form as the job had it, with these hints on top.
function prepareAgain(job, hints) {
  setOptions(job.settings);
  hints.forEach(applyHint);
  choose(filesOfJobs.get(job.id) ?? []);
  element("each").checked = false;
  const next = files.length ? "Press Sequence" : `Choose ${listed(job.files)} again, and press Sequence`;
  showUpload(`The form has this job's options, with the hint applied. ${next}.`);
  element("actions").scrollIntoView({ block: "end" });
  element(files.length ? "start" : "file").focus({ preventScroll: true });
}

function resultQuery(format) {
  return new URLSearchParams({ format, unfiltered: true, ...jobFilters.chosen() });
}

function removeReport() {
  reportCall?.abort();
  if (element("report")) URL.revokeObjectURL(element("report").src);
  element("report-place").replaceChildren();
}

async function showReport() {
  removeReport();
  notice("job");
  const { signal } = (reportCall = new AbortController());
  const place = element("report-place");
  place.append(make("p", { className: "quiet" }, "Making the report"));
  try {
    const page = await fetchResult(shown.id, resultQuery("html"), signal);
    signal.throwIfAborted();
    // Each report gets a new frame in a visible place. Chromium may never lay out one that is reused
    // or that loads while it is hidden.
    const src = URL.createObjectURL(page);
    place.replaceChildren(make("iframe", { id: "report", title: "The report", sandbox: "allow-scripts allow-downloads", src }));
  } catch (error) {
    if (signal.aborted) return;
    place.replaceChildren(make("button", { className: "plain", textContent: "Fetch the report again", onclick: showReport }));
    report("job", error, "The report is missing. ");
  }
}

async function save(format, ending) {
  const stem = shown.files[0].replace(/.*\//, "").replace(/\.gz$/i, "").replace(/\.[^.]*$/, "");
  const more = shown.files.length > 1 ? `-and-${shown.files.length - 1}-more` : "";
  const download = `${stem}${more}${shown.state === "failed" ? ".partial" : ""}.${ending}`;
  const href = URL.createObjectURL(await fetchResult(shown.id, resultQuery(format)));
  make("a", { href, download }).click();
  // The browser does not tell when it has taken the bytes.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// The button rests while its work goes on.
function onJobClick(id, work) {
  element(id).onclick = async () => {
    notice("job");
    element(id).disabled = true;
    await work().catch((error) => report("job", error));
    element(id).disabled = false;
  };
}

onJobClick("save-table", () => save("tsv", "tsv"));
onJobClick("save-report", () => save("html", "html"));
onJobClick("save-run", () => save("novo", "novo"));
element("job-filters").onchange = showReport;
