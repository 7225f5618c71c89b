// The form's options, to and from the keys of a job's settings.

const CHOICES = ["model", "database", "preset", "enzyme"];
const SWITCHES = ["refine", "quantify", "dia"];
const RATES = ["fdr", "database_fdr"];
// No tolerance in daltons may be wider, so a larger number can only mean ppm.
const MAX_DALTONS = 3;

function ruleList(title) {
  const box = element("rules").content.firstElementChild.cloneNode(true);
  const [input, list] = [box.querySelector("input"), box.querySelector("ul")];
  const rules = () => [...list.children].map((item) => item.textContent);
  const add = (rule) => {
    if (!rule || rule === "none" || rules().includes(rule)) return;
    const item = list.appendChild(make("li"));
    item.append(make("button", { type: "button", textContent: rule, title: "Remove", onclick: () => item.remove() }));
  };
  const addTyped = () => {
    add(input.value.trim());
    input.value = "";
  };
  box.querySelector("span").textContent = title;
  // Leaving the field adds nothing: a new rule would move the button that is being clicked.
  box.querySelector("button").onclick = addTyped;
  input.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    addTyped();
  };
  element("modifications").append(box);
  const set = (all) => {
    list.replaceChildren();
    all.forEach(add);
  };
  return { rules, add, addTyped, set };
}

function filterControls(place) {
  place.append(element("filters").content.cloneNode(true));
  const control = (name) => place.querySelector(`[name=${name}]`);
  const percent = (rate) => `${Number((100 * rate).toPrecision(6))}%`;
  for (const name of RATES) {
    control(name).append(new Option("no filter", ""), ...[0.01, 0.02, 0.05, 0.1].map((rate) => new Option(percent(rate), rate)));
  }
  return {
    offerDatabase(hasDatabase) {
      control("database_fdr").disabled = control("novel_only").disabled = !hasDatabase;
    },
    set(settings) {
      for (const name of RATES) select(control(name), String(settings[name] ?? ""), percent(settings[name]));
      control("novel_only").checked = Boolean(settings.novel_only);
    },
    chosen() {
      const values = [...RATES.map((name) => [name, control(name).value]), ["novel_only", control("novel_only").checked]];
      return Object.fromEntries(values.filter(([name, value]) => value && !control(name).disabled));
    },
  };
}

const ruleLists = { fixed_mod: ruleList("Fixed modifications"), variable_mod: ruleList("Variable modifications") };
const runFilters = filterControls(element("run-filters"));
// The server's own options, once it has told them.
let usual = null;

function offer({ models, databases, modifications, effectiveOptions }) {
  const fill = (id, options) => element(id).replaceChildren(...options);
  const named = models.map(({ name, description }) => Object.assign(new Option(name), { title: description ?? "" }));
  // With no model named, the server picks one that suits ion-trap spectra and DIA runs.
  fill("model", [new Option("automatic", ""), ...named]);
  fill("database", ["none", ...databases.map(({ name }) => name)].map((name) => new Option(name)));
  fill("known", modifications.map(({ name, usualSites }) => new Option("", `${name}@${usualSites}`)));
  const { database, preset, enzyme, precursorTolerance, fixedMods = [], variableMods = [] } = effectiveOptions;
  usual = { database, preset, enzyme, precursor_tolerance: precursorTolerance, fixed_mods: fixedMods, variable_mods: variableMods, refine: true };
  setOptions(remembered("options") ?? {}, usual);
}

function setOptions(chosen, defaults = { ...usual, refine: false }) {
  const settings = { ...defaults, ...chosen };
  for (const name of CHOICES) select(element(name), settings[name] ?? "");
  for (const name of SWITCHES) element(name).checked = Boolean(settings[name]);
  element("precursor_tolerance").value = settings.precursor_tolerance;
  for (const [name, list] of Object.entries(ruleLists)) list.set(settings[`${name}s`]);
  runFilters.set(settings);
  offerDatabaseFilters();
}

function offerDatabaseFilters() {
  runFilters.offerDatabase(element("database").value !== "none");
}

function chosenOptions() {
  return {
    ...Object.fromEntries([...CHOICES, "precursor_tolerance"].map((name) => [name, element(name).value])),
    ...Object.fromEntries(SWITCHES.map((name) => [name, element(name).checked])),
    ...Object.fromEntries(Object.entries(ruleLists).map(([name, list]) => [`${name}s`, list.rules()])),
    ...runFilters.chosen(),
  };
}

function applyHint({ options }) {
  for (const [name, value] of Object.entries(options)) {
    if (name in ruleLists) ruleLists[name].add(value);
    else if (CHOICES.includes(name)) select(element(name), value);
    else element(name).value = value;
  }
}

// The server takes a bare number for ppm, which is not what somebody means by 0.02.
function settleToleranceUnit() {
  const field = element("precursor_tolerance");
  const text = field.value.trim();
  const number = Number(text.replace(",", "."));
  if (number > MAX_DALTONS) field.value = `${text}ppm`;
  else if (number > 0) {
    field.focus();
    throw new Error(`Give the precursor tolerance its unit: ${text}Da or ${text}ppm.`);
  }
}

// It throws if the form needs mending first.
function optionsQuery() {
  settleToleranceUnit();
  for (const list of Object.values(ruleLists)) list.addTyped();
  const [options, query] = [chosenOptions(), new URLSearchParams()];
  // Naming the server's own preset would undo its choice of beam.
  if (options.preset === usual.preset) delete options.preset;
  for (const [name, value] of Object.entries(options)) {
    const values = Array.isArray(value) ? ["none", ...value] : [value];
    for (const each of values.filter(Boolean)) query.append(name, each);
  }
  return query;
}

element("database").onchange = offerDatabaseFilters;
addEventListener("pagehide", () => usual && rememberForTab("options", chosenOptions()));
