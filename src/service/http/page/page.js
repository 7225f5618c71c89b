// Signing in, and keeping the page up to date with the server.

const REFRESH_MILLISECONDS = { busy: 700, away: 3000, idle: 15_000 };
// Only the latest refresh may change the page, or plan another.
let refreshes = 0;
let isRefused = false;

async function refresh() {
  if (isRefused) return;
  const own = ++refreshes;
  const isLatest = () => own === refreshes;
  let pace = "away";
  try {
    if (!usual) offer(await call("GET", "v1/models"));
    const listing = await fetchJobs();
    if (!isLatest()) return;
    showSignedIn(true);
    showJobs(listing);
    await refreshOpenJob();
    pace = listing.jobs.every(hasEnded) && (!shown || hasEnded(shown)) ? "idle" : "busy";
    notice("connection");
  } catch (error) {
    if (isLatest()) report("connection", error);
  }
  // A hidden tab rests until it is seen again.
  setTimeout(() => isLatest() && !document.hidden && refresh(), REFRESH_MILLISECONDS[pace]);
}

async function refreshOpenJob() {
  const id = openJobId();
  if (!id || (shown && hasEnded(shown))) return;
  try {
    showJob(await call("GET", `v1/jobs/${id}`));
  } catch (error) {
    if (error.status !== 404) throw error;
    if (id !== openJobId()) return;
    leaveJob();
    notice("job", "That job is not there. It has been deleted, has expired, or belongs to another token.");
  }
}

function leaveJob() {
  history.replaceState(null, "", location.pathname + location.search);
  closeJob();
}

function showSignedIn(isSignedIn) {
  element("login").hidden = isSignedIn;
  element("run").hidden = !isSignedIn;
  element("forget").hidden = !isSignedIn || !session.token;
}

function useToken(token) {
  session.token = token;
  rememberForTab("token", token);
}

// The form keeps its files and options for the next token.
function askForToken(message) {
  isRefused = true;
  refreshes += 1;
  notice("connection");
  notice("token", session.token && message);
  useToken("");
  closeJob();
  showJobs({ jobs: [], hasOlder: false });
  showSignedIn(false);
  element("token").value = "";
  element("token").focus();
}

session.onRefused = askForToken;
element("forget").onclick = () => askForToken("");
element("login").onsubmit = (event) => {
  event.preventDefault();
  const token = element("token").value.trim();
  // A header can hold nothing else.
  if (/[^ -~]/.test(token)) return notice("token", "A token has only ASCII characters. Was something else copied with it?");
  notice("token");
  useToken(token);
  isRefused = false;
  refresh();
};
element("run").onsubmit = (event) => {
  event.preventDefault();
  submitChosen((job, isLast) => (isLast ? (location.hash = `job=${job.id}`) : refresh()));
};
element("older").firstChild.onclick = () => {
  pagesListed += 1;
  refresh();
};
element("job-list").onclick = ({ target }) => {
  if (target.closest("a")?.hash === location.hash) element("job").scrollIntoView();
};
onJobClick("cancel", async () => {
  showJob(await call("POST", `v1/jobs/${shown.id}/cancel`));
  refresh();
});
onJobClick("delete", async () => {
  const { id, files: names } = shown;
  if (!confirm(`Delete the job of ${listed(names)}, with its results?`)) return;
  await call("DELETE", `v1/jobs/${id}`);
  if (id === openJobId()) leaveJob();
  refresh();
});
addEventListener("hashchange", () => {
  closeJob();
  refresh();
});
document.addEventListener("visibilitychange", () => document.hidden || refresh());
refresh();
