
// A plot's data: its peaks, and their names by each peptide.

const ION_KINDS = {
  b: { title: "b", colour: "#1f6fb2" },
  y: { title: "y", colour: "#c2410c" },
  a: { title: "a", colour: "#2e8b57", isMinor: true },
  immonium: { title: "immonium", colour: "#8e5bb5", isMinor: true },
  internal: { title: "internal", colour: "#148a94", isMinor: true },
  loss: { title: "neutral loss", colour: "#94753a", isMinor: true },
};

// `name` is as fragments.rs writes it.
function kindAndLabel(name) {
  if (name[0] === "i") return { kind: "immonium", label: name };
  if (name[0] === "m") return { kind: "internal", label: name.slice(1) };
  const [ion, loss] = name.split("-");
  if (!loss) return { kind: name[0], label: name };
  return { kind: "loss", label: `${ion}−${loss.replace(/\d/g, (digit) => "₀₁₂₃₄₅₆₇₈₉"[digit])}` };
}

// Null for a row whose plot was left out.
function plotOf(row) {
  const plot = data(`plot-${row.number}`);
  if (!plot) return null;
  const peaks = [];
  for (let at = 0, position = 0; at < plot.peaks.length; at += 2) {
    position += plot.peaks[at];
    peaks.push({ mz: position / 1e4, height: plot.peaks[at + 1] });
  }
  const decodeIon = ([at, name, charge, tenths]) => {
    const { kind, label } = kindAndLabel(name);
    return { peak: peaks[at], name, kind, label: charge > 1 ? `${label}²⁺` : label, ppm: tenths / 10, ...ION_KINDS[kind] };
  };
  const explained = (peptide) => {
    const { ions, near = [] } = plot.explanations[peptide.explanation];
    return { ...peptide, ions: ions.map(decodeIon), near: near.map((at) => peaks[at]) };
  };
  return { ...plot, peaks, answers: plot.answers.map(explained), rival: plot.rival && explained(plot.rival) };
}

// The peptide with its deciding ions marked: b and y ions on a peak that fits no b or y ion of the other peptide.
function comparedWith(peptide, other) {
  const opposed = new Set([...other.ions.filter((ion) => !ion.isMinor).map((ion) => ion.peak), ...other.near]);
  const ions = peptide.ions.map((ion) => ({ ...ion, isDeciding: !ion.isMinor && !opposed.has(ion.peak) }));
  return { ...peptide, ions, deciding: new Set(ions.filter((ion) => ion.isDeciding).map((ion) => ion.peak)).size };
}
