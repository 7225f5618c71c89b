#!/usr/bin/env python3
"""Spectra per second of two references on this machine's CPU, for side-by-side ratios.

    pip install casanovo==5.2.1 'pyarrow<21'    (brings torch, numpy and pyteomics)
    peer_speed.py {casanovo,dense} LABELLED.mgf[.gz] [--beams N] [--threads N] [--spectra N]

casanovo  Casanovo's own network and beam search at their default size. The weights are random,
          so this measures time only. Decoding is cut at the labels' mean length, which
          flatters it: a real batch runs until its longest peptide ends.
dense     The PointNovo network as its paper evaluates it, every peak against every ion, in
          PyTorch: one call per residue, direction and beam. No padding, search or knapsack is
          timed, which flatters it too.
"""

import argparse
import gzip
import re
import time
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import torch
from pyteomics import mgf
from torch import nn

PROTON = 1.007276

Spectrum = dict[str, Any]


def mean_length(spectra: list[Spectrum]) -> int:
    return round(np.mean([len(re.sub(r"\[.*?\]-?", "", s["params"]["seq"])) for s in spectra]))


def top_peaks(spectrum: Spectrum, count: int) -> tuple[torch.Tensor, torch.Tensor]:
    keep = np.sort(np.argsort(-spectrum["intensity array"])[:count])
    mz, intensity = (
        torch.tensor(spectrum[k][keep]).float() for k in ("m/z array", "intensity array")
    )
    return mz, intensity / intensity.max()


def casanovo(spectra: list[Spectrum], beams: int) -> float:
    import casanovo as package
    import yaml
    from casanovo.denovo.model import Spec2Pep
    from depthcharge.tokenizers import PeptideTokenizer

    config = yaml.safe_load((Path(package.__file__).parent / "config.yaml").read_text())
    tokenizer = PeptideTokenizer(
        residues=config["residues"], reverse=True, start_token=None, stop_token="$"
    )
    model = Spec2Pep(
        max_peptide_len=mean_length(spectra), n_beams=beams, tokenizer=tokenizer
    ).eval()
    peaks = [top_peaks(s, config["max_peaks"]) for s in spectra]
    mz, intensity = (
        nn.utils.rnn.pad_sequence(column, batch_first=True) for column in zip(*peaks, strict=True)
    )
    ions = [(s["params"]["pepmass"][0], min(int(s["params"]["charge"][0]), 4)) for s in spectra]
    precursors = torch.tensor([[(m - PROTON) * z, z, m] for m, z in ions]).float()
    start = time.perf_counter()
    model.beam_search_decode(mz, intensity, precursors)
    return time.perf_counter() - start


def dense(spectra: list[Spectrum], beams: int) -> float:
    def layers(*widths: int) -> nn.Module:
        return nn.Sequential(
            *(m for a, b in pairwise(widths) for m in (nn.Linear(a, b), nn.ReLU()))
        )

    per_peak, head = layers(26 * 12 + 1, 64, 128, 256), layers(256, 128, 64, 26)
    peaks = [top_peaks(s, 1000) for s in spectra]
    ions = torch.rand(beams, 1, 26 * 12) * 1500
    calls = 2 * mean_length(spectra)
    start = time.perf_counter()
    for mz, intensity in peaks:
        for _ in range(calls):
            # The clamp keeps denormal numbers, which are slow, out of the layers.
            closeness = torch.exp((-100 * (mz[None, :, None] - ions).abs()).clamp(min=-30))
            features = torch.cat([closeness, intensity[None, :, None].expand(beams, -1, 1)], 2)
            head(per_peak(features).amax(1))
    return time.perf_counter() - start


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("peer", choices=["casanovo", "dense"])
    parser.add_argument("mgf")
    parser.add_argument("--beams", type=int, default=5)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--spectra", type=int, default=32)
    args = parser.parse_args()
    torch.set_num_threads(args.threads)
    with (gzip.open if args.mgf.endswith(".gz") else open)(args.mgf, "rt") as file, torch.no_grad():
        sample = list(islice(mgf.MGF(file), args.spectra))
        seconds = {"casanovo": casanovo, "dense": dense}[args.peer](sample, args.beams)
    print(f"{len(sample) / seconds:.2f}")
