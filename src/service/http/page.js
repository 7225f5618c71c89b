"use strict";

const element = (id) => document.getElementById(id);
let file = null;
let request = null;

function notice(text, kind = "") {
  const line = Object.assign(document.createElement("p"), { className: `notice ${kind}`, textContent: text });
  element("notices").append(line);
}

function authorization() {
  const token = element("token").value.trim();
  return token ? { Authorization: `Bearer ${token}` } : {};
}

// Returns a function that gives the list's rules.
function ruleList(title, usual) {
  const box = element("rules").content.firstElementChild.cloneNode(true);
  const [input, list] = [box.querySelector("input"), box.querySelector("ul")];
  const rules = () => [...list.children].map((item) => item.textContent);
  const add = (rule) => {
    input.value = "";
    if (!rule || rules().includes(rule)) return;
    const item = list.appendChild(document.createElement("li"));
    const button = Object.assign(document.createElement("button"), { type: "button", textContent: rule, title: "Remove" });
    item.appendChild(button).onclick = () => item.remove();
  };
  box.querySelector("span").textContent = title;
  input.onchange = () => add(input.value.trim());
  input.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    input.onchange();
  };
  usual.forEach(add);
  element("modifications").append(box);
  return rules;
}

function offer({ models, databases, modifications, effectiveOptions: usual }) {
  const fill = (id, options) => element(id).replaceChildren(...options);
  fill("model", models.map(({ name, description }) => Object.assign(new Option(name), { title: description })));
  fill("database", ["none", ...databases.map(({ name }) => name)].map((name) => new Option(name)));
  fill("known", modifications.map(({ name, usualSites }) => new Option("", `${name}@${usualSites}`)));
  for (const id of ["model", "database", "preset"]) element(id).value = usual[id];
  element("tolerance").value = usual.precursorTolerance;
  element("dia").onchange = () => (element("model").value = element("dia").checked ? "dia" : usual.model);
  fill("modifications", []);
  const fixed = ruleList("Fixed modifications", usual.fixedMods);
  const variable = ruleList("Variable modifications", usual.variableMods);

  element("run").onsubmit = (event) => {
    event.preventDefault();
    const query = new URLSearchParams({
      events: true,
      name: file.name,
      model: element("model").value,
      database: element("database").value,
      precursor_tolerance: element("tolerance").value,
      dia: element("dia").checked,
    });
    // Naming the server's own preset would undo its choice of beam.
    if (element("preset").value !== usual.preset) query.set("preset", element("preset").value);
    for (const rule of ["none", ...fixed()]) query.append("fixed_mod", rule);
    for (const rule of ["none", ...variable()]) query.append("variable_mod", rule);
    sequence(file, query);
  };
}

async function connect() {
  element("notices").replaceChildren();
  try {
    const response = await fetch("v1/models", { headers: authorization() });
    const answer = await response.json();
    element("login").hidden = response.status !== 401;
    element("run").hidden = !response.ok;
    if (response.ok) offer(answer);
    else if (response.status !== 401 || element("token").value) notice(answer.error.message, "error");
  } catch (error) {
    notice(`The server cannot be reached: ${error.message}`, "error");
  }
}

function choose(chosen) {
  if (!chosen || request) return;
  file = chosen;
  element("chosen").textContent = `${file.name}, ${(file.size / 1e6).toFixed(1)} MB`;
  element("start").disabled = false;
}

function show(status, share) {
  element("status").textContent = status;
  if (share === undefined) element("progress").removeAttribute("value");
  else element("progress").value = share;
  element("progress").hidden = element("cancel").hidden = !request;
  element("start").disabled = Boolean(request);
}

async function* events(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let read; !(read = await reader.read()).done; ) {
    const lines = (unfinished + read.value).split("\n");
    unfinished = lines.pop();
    for (const line of lines) yield JSON.parse(line);
  }
}

function present(name, table, report) {
  const stem = name.replace(/\.gz$/i, "").replace(/\.[^.]*$/, "");
  for (const [id, parts, ending, type] of [["table", table, "tsv", "text/tab-separated-values"], ["report", report, "html", "text/html"]]) {
    const link = element(`${id}-link`);
    URL.revokeObjectURL(link.href);
    Object.assign(link, { href: URL.createObjectURL(new Blob(parts, { type })), download: `${stem}.${ending}` });
  }
  element("report").src = element("report-link").href;
  element("results").hidden = false;
}

async function sequence(run, query) {
  request = new AbortController();
  element("notices").replaceChildren();
  element("results").hidden = true;
  show("Uploading");
  const [table, report] = [[], []];
  let status = "";
  try {
    const response = await fetch(`v1/files?${query}`, { method: "POST", body: run, headers: authorization(), signal: request.signal });
    for await (const event of events(response)) {
      if (event.error) throw new Error(event.error.message);
      if (event.output) table.push(event.output);
      if (event.report) report.push(event.report);
      if (event.warning) notice(event.warning);
      if ("spectra" in event) {
        status = `${event.spectra.toLocaleString("en")} ${query.get("dia") === "true" ? "features" : "spectra"}`;
        show(status, event.progress);
      }
    }
    if (!report.length) throw new Error(`the server answered with status ${response.status}`);
    present(run.name, table, report);
    status = `Done: ${status}`;
  } catch (error) {
    status = request.signal.aborted ? "Cancelled" : "Failed";
    if (!request.signal.aborted) notice(`The run failed: ${error.message}`, "error");
  }
  request = null;
  show(status);
}

element("login").onsubmit = (event) => {
  event.preventDefault();
  connect();
};
element("file").onchange = () => choose(element("file").files[0]);
element("cancel").onclick = () => request.abort();
for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    event.preventDefault();
    element("drop").classList.toggle("over", kind === "dragover");
    if (kind === "drop") choose(event.dataTransfer.files[0]);
  });
}
connect();
