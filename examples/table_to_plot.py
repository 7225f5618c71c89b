"""From an mzML to a table, then to psm_utils, and a plot of the surest peptide's spectrum.

pip install pandas psm-utils pyteomics spectrum-utils
python table_to_plot.py run.mzML FOLDER
"""

import sys
from pathlib import Path

import novostream
import pandas
import spectrum_utils.plot
from matplotlib.figure import Figure
from psm_utils import PSM, PSMList
from psm_utils.io import write_file
from pyteomics import mzml
from spectrum_utils.spectrum import MsmsSpectrum

run, folder = sys.argv[1], Path(sys.argv[2])
folder.mkdir(parents=True, exist_ok=True)

table = pandas.DataFrame(novostream.sequence(run, enzyme="trypsin"))
table.to_csv(folder / "peptides.tsv", sep="\t", index=False)
found = table[table["status"] == "sequenced"].astype({"charge": int})

psms = [
    PSM(
        peptidoform=f"{row.peptidoform}/{row.charge}",
        spectrum_id=row.spectrum_id,
        run=Path(run).stem,
        score=row.score,
        pep=1 - row.confidence,
        precursor_mz=row.precursor_mz,
    )
    for row in found.itertuples()
]
write_file(PSMList(psm_list=psms), folder / "psms.tsv", filetype="tsv")

best = found.loc[found["confidence"].idxmax()]
with mzml.MzML(run) as scans:
    scan = scans.get_by_id(best.spectrum_id)
spectrum = MsmsSpectrum(
    best.spectrum_id, best.precursor_mz, best.charge, scan["m/z array"], scan["intensity array"]
)
# As masses, the modifications need no download of Unimod.
shifts = PSM(peptidoform=best.peptidoform, spectrum_id="").peptidoform
masses = {tag.value: f"{tag.mass:+.4f}" for _, tags in shifts.parsed_sequence for tag in tags or []}
masses |= {tag.value: f"{tag.mass:+.4f}" for tag in shifts.properties["n_term"] or []}
shifts.rename_modifications(masses)
spectrum.annotate_proforma(shifts.proforma, 20, "ppm", ion_types="by")

figure = Figure(figsize=(10, 4), layout="constrained")
axes = spectrum_utils.plot.spectrum(spectrum, grid=False, ax=figure.subplots())
axes.set_title(f"{best.peptidoform}, confidence {best.confidence:.3f}")
figure.savefig(folder / "best.svg")
