"""De novo peptide sequencing from tandem mass spectra.

    import novostream, pandas

    table = pandas.DataFrame(novostream.sequence("run.mzML", variable_mod="Phospho@STY"))

Options have the names of the flags of `novostream sequence`, with `_` for `-`.
"""

from pkgutil import extend_path

from ._native import VERSION as __version__
from .assembly import assemble
from .errors import (
    InputError,
    ModelError,
    NovostreamError,
    NovostreamWarning,
    OptionError,
    ServerError,
)
from .jobs import Job
from .rows import Row
from .sequencer import Client, Sequencer, sequence, store
from .spectra import Spectrum
from .stored import StoredRun
from .stored import open as open

# The gRPC stubs that users generate from the proto file are novostream.v1, in their own folder.
__path__ = extend_path(__path__, __name__)

__all__ = [
    "Client",
    "InputError",
    "Job",
    "ModelError",
    "NovostreamError",
    "NovostreamWarning",
    "OptionError",
    "Row",
    "Sequencer",
    "ServerError",
    "Spectrum",
    "StoredRun",
    "__version__",
    "assemble",
    "sequence",
    "store",
]
# `open` is not listed, as `from novostream import *` would then hide Python's own.
