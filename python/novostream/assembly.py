"""From peptides to proteins."""

import json
import os
import warnings
from collections.abc import Iterable
from typing import Any

from . import _native
from .errors import InputError, NovostreamWarning
from .options import Path, as_settings, is_path

Input = Path | tuple[Path, str]
"""A file or a folder. One of spectra may come with its enzyme: `("run.mzML", "chymotrypsin")`."""


def is_with_enzyme(given: object) -> bool:
    return (
        isinstance(given, tuple)
        and len(given) == 2
        and is_path(given[0])
        and isinstance(given[1], str)
        and not os.path.exists(given[1])
    )


def as_argument(given: Any) -> str:
    if is_with_enzyme(given):
        return f"{os.fsdecode(given[0])}:{given[1]}"
    if not is_path(given):
        raise InputError(f"an input is a path, or a path and an enzyme, and not {given!r:.80}")
    return os.fsdecode(given)


def assemble(
    inputs: Input | Iterable[Input],
    *,
    antibody: str | Iterable[str] | None = None,
    templates: Path | Iterable[Path] | None = None,
    output: Path | Iterable[Path] | None = None,
    relatives: Path | None = None,
    intact_mass: float | Iterable[float] | None = None,
    min_share: float | None = None,
    contaminants: Path | Iterable[Path] | None = None,
    keep_contaminants: bool = False,
    **options: object,
) -> dict[str, Any]:
    """Assembles proteins as `novostream assemble` does, and returns what its `.json` holds.

        result = novostream.assemble("peaks.csv", antibody="human", output="report.html")
        for chain in result["chains"]:
            print(chain["name"], chain["sequence"])

    The other `options` are those of `sequence`, for the inputs that are spectra.
    """
    given: Any = inputs
    is_one = is_path(given) or is_with_enzyme(given) or not isinstance(given, Iterable)
    paths = [as_argument(each) for each in ([given] if is_one else given)]
    if not paths:
        raise InputError("give at least one input")
    flags = {
        "antibody": antibody,
        "templates": templates,
        "output": output,
        "relatives": relatives,
        "intact-mass": intact_mass,
        "min-share": min_share,
        "contaminants": contaminants,
    }
    arguments = [f"--{name}={value}" for name, value in as_settings(flags)]
    arguments += ["--keep-contaminants"] if keep_contaminants else []
    result = dict(json.loads(_native.assemble([*arguments, "--", *paths], as_settings(options))))
    for message in result["warnings"]:
        warnings.warn(message, NovostreamWarning, stacklevel=2)
    return result
