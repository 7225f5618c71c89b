// The chosen files, and their way to the server as jobs.

let files = [];
let upload = null;
// The files of the jobs that this page has sent, so that a hint needs no new choice.
const filesOfJobs = new Map();
// The key of each submission whose answer has not come. A second try then makes no second job.
const unanswered = new Map();

function choose(chosen) {
  files = [...chosen];
  const bytes = files.reduce((sum, file) => sum + file.size, 0);
  const names = listed(files.map((file) => file.name));
  element("chosen").textContent = files.length ? `${names}, ${sizeText(bytes)}` : "Drop runs here, or choose them";
  element("each").parentElement.hidden = files.length < 2;
  showUpload();
}

function showUpload(text = "") {
  element("form-status").textContent = text;
  element("start").disabled = Boolean(upload) || !files.length;
  element("stop").hidden = element("uploaded").hidden = !upload;
}

// A browser refuses to read a file that has changed, and would blame the network.
async function checkReadable(file) {
  try {
    await file.slice(0, 1).arrayBuffer();
  } catch {
    const advice = /\.d$/i.test(file.name) ? "is a folder. Zip it first" : "has changed or moved since you chose it, or is a folder. Choose it again";
    throw new Error(`${file.name} ${advice}.`);
  }
}

async function submit(group, query, onProgress) {
  const body = new FormData();
  for (const file of group) body.append("file", file);
  const request = JSON.stringify([`${query}`, group.map((file) => [file.name, file.size, file.lastModified])]);
  if (!unanswered.has(request)) unanswered.set(request, crypto.getRandomValues(new Uint32Array(4)).join("-"));
  const headers = { "Idempotency-Key": unanswered.get(request) };
  const job = await call("POST", `v1/jobs?${query}`, { body, headers, signal: upload.signal, onProgress });
  unanswered.delete(request);
  filesOfJobs.set(job.id, group);
  return job;
}

async function submitChosen(onAccepted) {
  const chosen = files;
  const groups = element("each").checked ? chosen.map((file) => [file]) : [chosen];
  let [accepted, text] = [0, ""];
  notice("upload");
  upload = new AbortController();
  element("uploaded").removeAttribute("value");
  showUpload("Uploading");
  try {
    const query = optionsQuery();
    for (const file of chosen) await checkReadable(file);
    for (const group of groups) {
      const which = groups.length > 1 ? ` file ${accepted + 1} of ${groups.length}` : "";
      const job = await submit(group, query, ({ loaded, total }) => {
        element("uploaded").value = loaded / total || 0;
        showUpload(`Uploading${which}: ${sizeText(loaded)} of ${sizeText(total)}`);
      });
      accepted += 1;
      onAccepted(job, accepted === groups.length);
    }
  } catch (error) {
    if (upload.signal.aborted) text = "The upload was stopped";
    report("upload", error, accepted ? `${chosen[accepted].name} and the files after it were not sent: ` : "");
    // Another click must not send again what has become a job.
    if (accepted && files === chosen) choose(chosen.slice(accepted));
  }
  upload = null;
  showUpload(text);
}

element("file").onchange = ({ target }) => {
  if (target.files.length) choose(target.files);
  // Otherwise the browser would not tell of the same name being picked again.
  target.value = "";
};
element("stop").onclick = () => upload.abort();
// A small file has been sent before the second click of a double click.
element("start").onclick = (event) => event.detail < 2;
for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    element("drop").classList.toggle("over", kind === "dragover");
    if (kind === "drop") choose(event.dataTransfer.files);
  });
}
addEventListener("beforeunload", (event) => upload && event.preventDefault());
