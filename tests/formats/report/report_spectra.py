"""Simulated spectra whose ions are known."""

from collections.abc import Iterable

from pyteomics import mass

TITLE = '</script><script>document.title = "run"</script><img src=x onerror=alert(1)><!-- =1 "q"'
NOVEL = "EAFSTYLDPGVR"
# Its protein has V for Y, and is 64 Da lighter.
RIVAL = "EAFSTVLDPGVR"
KNOWN = "SLVDEAFGTNK"
AWKWARD_TITLES = ["=1+1", "@x", "-", "-1.5e3", "+a\tb", 'say "a"', "a\x1b[0m & <b>", TITLE]


def ion_mz(letters: str, series: str, charge: int = 1) -> float:
    return float(mass.fast_mass(letters, ion_type=series, charge=charge))


def b_and_y(peptide: str, charge: int = 1) -> dict[str, float]:
    ions = {}
    for length in range(1, len(peptide)):
        ions[f"b{length}"] = ion_mz(peptide[:length], "b", charge)
        ions[f"y{length}"] = ion_mz(peptide[-length:], "y", charge)
    return ions


MINOR_IONS = {
    "a": ("a2", ion_mz("EA", "a")),
    "immonium": ("iF", 120.0808),
    "internal": ("PGV", ion_mz("PGV", "b")),
    "neutral loss": ("y5−H₂O", ion_mz("DPGVR", "y-H2O")),
}
# Only the rival has this ion.
STRAY = ion_mz(RIVAL[:6], "b")


def simulated(
    peptide: str,
    title: str,
    other_peaks: Iterable[float] = (),
    other_intensity: int = 150,
    precursor_ppm: float = 0,
) -> str:
    """All y ions, 6 ppm too heavy, and the b ions from b2, 3 ppm too light."""
    peaks = [(mz, other_intensity) for mz in other_peaks]
    for name, mz in b_and_y(peptide).items():
        if name != "b1":
            peaks.append((mz * (1 + 6e-6), 1000) if name[0] == "y" else (mz * (1 - 3e-6), 400))
    lines = "".join(f"{mz:.5f} {intensity}\n" for mz, intensity in sorted(peaks))
    precursor = mass.fast_mass(peptide, charge=2) * (1 + precursor_ppm * 1e-6)
    return f"BEGIN IONS\nTITLE={title}\nPEPMASS={precursor:.5f}\nCHARGE=2+\n{lines}END IONS\n"
