
// What the run wrote into the page.

const byId = (id) => document.getElementById(id);
const data = (id) => JSON.parse(byId(id)?.textContent ?? "null");
const run = data("run");
const rows = data("rows").map(([number, file, cells]) => {
  const row = { number, file: run.files[file] };
  run.columns.forEach((name, at) => (row[name] = cells[at]));
  return row;
});
const fileName = (path) => path.split(/[\\/]/).pop();
