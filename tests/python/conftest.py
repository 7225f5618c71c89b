import pyopenms
import pytest
from pyteomics import mgf


@pytest.fixture(scope="session")
def mzml(demo, tmp_path_factory):
    """The demo's spectra after an MS1 scan, as OpenMS writes them."""
    run, survey = pyopenms.MSExperiment(), pyopenms.MSSpectrum()
    survey.set_peaks(([500.0], [1.0]))
    survey.setNativeID("scan=1")
    survey.setRT(0.5)
    run.addSpectrum(survey)
    for number, read in enumerate(mgf.read(str(demo), use_index=False), 2):
        scan, precursor = pyopenms.MSSpectrum(), pyopenms.Precursor()
        precursor.setMZ(read["params"]["pepmass"][0])
        precursor.setCharge(int(read["params"]["charge"][0]))
        scan.setMSLevel(2)
        scan.setNativeID(f"scan={number}")
        scan.setRT(float(number))
        scan.setPrecursors([precursor])
        scan.set_peaks((read["m/z array"], read["intensity array"]))
        run.addSpectrum(scan)
    path = tmp_path_factory.mktemp("mzml") / "run.mzML"
    pyopenms.MzMLFile().store(str(path), run)
    pyopenms.MzXMLFile().store(str(path.with_suffix(".mzXML")), run)
    return path
