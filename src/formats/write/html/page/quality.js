// The figures of one file or of all: charts of the identified spectra, and a sequence logo for each kind of answer.

const RESIDUE_COLOURS = { DE: "#c2410c", KRH: "#1f6fb2", NQ: "#7c3aed", GSTYC: "#15803d" };
const MAX_BARS = 60;
const MAX_BITS = Math.log2(20);

const total = (counts) => Object.values(counts).reduce((sum, count) => sum + count, 0);
const card = (id, title, ...content) => html("figure", { class: "card", id }, html("figcaption", {}, title), ...content);
const note = (text) => html("p", { class: "quiet" }, text);

// Each layer maps whole numbers to counts, and the first holds the others. `name` words a bar's counts.
function bars(layers, name) {
  const keys = Object.keys(layers[0]).map(Number);
  if (keys.length === 0) return note("None");
  const [low, high] = [Math.min(...keys), Math.max(...keys)];
  const step = Math.ceil((high - low + 1) / MAX_BARS);
  const counts = Array.from({ length: Math.floor((high - low) / step) + 1 }, () => layers.map(() => 0));
  layers.forEach((layer, at) => Object.entries(layer).forEach(([key, count]) => (counts[Math.floor((key - low) / step)][at] += count)));
  const [start, end] = [low - 0.5, low - 0.5 + counts.length * step];
  const x = (value) => 8 + ((value - start) / (end - start)) * 214;
  const most = Math.max(...counts.map(([count]) => count));
  const chart = svg("svg", { viewBox: "0 0 230 86", role: "img", "aria-label": "Bar chart", ...TEXT_STYLE });
  counts.forEach((sizes, bar) => {
    const [first, width] = [low + bar * step, x(start + step) - x(start)];
    const rect = (size, at) =>
      svg("rect", { class: at === sizes.length - 1 ? "confident" : "all", x: x(first - 0.5) + width * 0.08, width: width * 0.84, y: 66 - (50 * size) / most, height: (50 * size) / most });
    const range = step === 1 ? first : `${first} to ${first + step - 1}`;
    chart.append(svg("g", {}, svg("title", {}, `${range}: ${name(...sizes.map(whole))}`), ...sizes.map(rect)));
  });
  chart.append(svg("text", { x: 8, y: 11, "text-anchor": "start" }, `Top ${whole(most)}`), axis(start, end, Math.min(5, counts.length), x, 66));
  return chart;
}

// A position is as tall as its information in bits, and its letters share that by their frequency.
function logo(positions) {
  const [left, base, width] = [22, 84, 204 / positions.length];
  const stacks = positions.map((letters) => {
    const shares = Object.entries(letters).map(([letter, count]) => [letter, count / total(letters)]);
    const bits = shares.reduce((sum, [, share]) => sum + share * Math.log2(share), MAX_BITS);
    return { shares: shares.sort((a, b) => a[1] - b[1]), bits: Math.max(bits, 0) };
  });
  const topBits = Math.ceil(Math.max(1, ...stacks.map(({ bits }) => bits)));
  const chart = svg("svg", { class: "logo", viewBox: "0 0 230 100", role: "img", "aria-label": "Sequence logo", ...TEXT_STYLE });
  chart.append(rule(left - 2, 4, left - 2, base), svg("text", { x: 9, y: 12 }, topBits), svg("text", { x: 9, y: 48, "font-size": 9 }, "bits"), svg("text", { x: 9, y: base }, 0));
  stacks.forEach(({ shares, bits }, at) => {
    let y = base;
    for (const [letter, share] of shares) {
      const height = (80 * share * bits) / topBits;
      const fill = Object.entries(RESIDUE_COLOURS).find(([letters]) => letters.includes(letter))?.[1] ?? "#1c2430";
      // A capital of this font is about 0.72 of its size high, and 0.6 wide.
      const transform = `translate(${left + (at + 0.5) * width} ${y}) scale(${width / 6.2} ${height / 7.2})`;
      const style = { transform, fill, "font-size": 10, "font-weight": "bold", "font-family": "monospace" };
      chart.append(svg("g", {}, svg("title", {}, `${letter} at ${at + 1}: ${percent(share)}`), svg("text", style, letter)));
      y -= height;
    }
    chart.append(svg("text", { x: left + (at + 0.5) * width, y: 97, "font-size": 9 }, at + 1));
  });
  return chart;
}

function sequenceCards([kind, { lengths, logo: positions }]) {
  const name = { match: "Matched", novel: "Novel", de_novo: "De novo" }[kind];
  const cards = [card(`${kind}-lengths`, `${name} sequences by length`, bars([lengths], (count) => `${count} sequences`))];
  if (positions.length === 0) return cards;
  const basis = `${whole(lengths[positions.length])} of length ${positions.length}.${kind === "match" ? "" : " L may stand for I."}`;
  return [...cards, card(`${kind}-logo`, `${name} sequences: logo`, logo(positions), note(basis))];
}

function showFigures(figures) {
  const { by_minute: minutes, ppm_error: error, modifications } = figures;
  const spectra = (count) => `${count} ${noun}`;
  const middle = error.quartiles?.map((ppm) => ppm.toFixed(1));
  const commonest = Object.entries(modifications).sort((a, b) => b[1] - a[1]);
  const shares = commonest.map(([name, count]) => [name, percent(count / figures.identified)]);
  byId("identified").replaceChildren(`${whole(figures.identified)} identified ${noun}: they pass the error rate, or have a confidence of ${run.confidentFrom} or more`);
  byId("figures").replaceChildren(
    card("over-time", "Identifications by minute", bars([minutes.spectra, minutes.identified], (all, identified) => `${identified} identified of ${all}`), note(`Pale: all ${noun} with a time.`)),
    card("mass-errors", "Precursor error, ppm", bars([error.counts], spectra), note(middle ? `Median ${middle[1]}. Half lie from ${middle[0]} to ${middle[2]}.` : "")),
    card("by-charge", "Charge", bars([figures.charges], spectra)),
    card("by-length", "Length", bars([figures.lengths], spectra)),
    card("missed-cleavages", `Missed cleavages of ${figures.enzyme}`, bars([figures.missed_cleavages], spectra)),
    card("modifications", "Modifications", shares.length ? html("dl", {}, ...terms(shares)) : note("None")),
    ...Object.keys(ANSWER_NAMES).filter((kind) => figures.sequences[kind]).flatMap((kind) => sequenceCards([kind, figures.sequences[kind]])),
  );
}

function setUpQuality() {
  const [choice, all] = [byId("figures-of"), data("figures-data")];
  choice.append(...["All files", ...run.files].map((name) => html("option", {}, name)));
  choice.hidden = run.files.length < 2;
  const show = () => showFigures(all[choice.selectedIndex]);
  choice.addEventListener("change", show);
  window.addEventListener("pageshow", () => setTimeout(show));
  show();
}
