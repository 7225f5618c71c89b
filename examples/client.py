#!/usr/bin/env python3
"""Sequence an MGF file on a novostream server, with a client generated from the proto file alone.

pip install grpcio grpcio-tools
python examples/client.py examples/demo.mgf --server 127.0.0.1:50051 [--live]
"""

import argparse
import itertools
import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import grpc

# grpcio-tools looks for proto files along the import path, and generates their modules in memory.
sys.path.append(str(Path(__file__).resolve().parent.parent / "proto"))
messages, services = grpc.protos_and_services("novostream/v1/sequencer.proto")

BATCH_SIZE = 2000
# A busy server refuses a call with a hint of how long to wait, which this policy obeys.
RETRY_POLICY = {
    "maxAttempts": 5,
    "initialBackoff": "0.5s",
    "maxBackoff": "5s",
    "backoffMultiplier": 2,
    "retryableStatusCodes": ["RESOURCE_EXHAUSTED", "UNAVAILABLE"],
}
CHANNEL_OPTIONS = [
    (
        "grpc.service_config",
        json.dumps({"methodConfig": [{"name": [{}], "retryPolicy": RETRY_POLICY}]}),
    ),
    ("grpc.per_rpc_retry_buffer_size", 64 << 20),
]


def read_mgf(path: Path) -> Iterator[Any]:
    """Enough of MGF for this example. `novostream sequence --server` reads every dialect."""
    spectrum = messages.Spectrum()
    with path.open(encoding="utf-8-sig") as lines:
        for line in map(str.strip, lines):
            key, _, value = line.partition("=")
            if line == "BEGIN IONS":
                spectrum = messages.Spectrum()
            elif line == "END IONS":
                yield spectrum
            elif key == "TITLE":
                spectrum.id = value
            elif key == "PEPMASS":
                spectrum.precursor_mz = float(value.split()[0])
            elif key == "CHARGE":
                spectrum.charges.extend(map(int, re.findall(r"\d+", value)))
            elif line[:1].isdigit():
                mz, intensity = map(float, line.split()[:2])
                spectrum.mz.append(mz)
                spectrum.intensity.append(intensity)


def responses(stub: Any, spectra: Iterator[Any], arguments: argparse.Namespace) -> Iterator[Any]:
    options = messages.Options(model=arguments.model)
    metadata = []
    if arguments.token_file:
        metadata.append(("authorization", f"Bearer {arguments.token_file.read_text().strip()}"))
    if arguments.live:
        requests = (
            messages.SequenceRequest(spectra=[spectrum], options=options) for spectrum in spectra
        )
        yield from stub.SequenceLive(requests, metadata=metadata)
    else:
        while batch := list(itertools.islice(spectra, BATCH_SIZE)):
            yield from stub.Sequence(
                messages.SequenceRequest(spectra=batch, options=options), metadata=metadata
            )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("mgf", type=Path)
    parser.add_argument("--server", default="127.0.0.1:50051", help="host and port")
    parser.add_argument("--model", default="", help="one of the server's models")
    parser.add_argument(
        "--live", action="store_true", help="send one spectrum at a time, as an instrument would"
    )
    parser.add_argument("--token-file", type=Path, help="a file with one bearer token")
    parser.add_argument("--tls-ca", type=Path, help="use TLS, and trust this PEM authority")
    arguments = parser.parse_args()

    if arguments.tls_ca:
        credentials = grpc.ssl_channel_credentials(arguments.tls_ca.read_bytes())
        channel = grpc.secure_channel(arguments.server, credentials, CHANNEL_OPTIONS)
    else:
        channel = grpc.insecure_channel(arguments.server, CHANNEL_OPTIONS)
    try:
        for response in responses(
            services.SequencerServiceStub(channel), read_mgf(arguments.mgf), arguments
        ):
            # Results come as they finish: `id` and `index` say which spectrum each is for.
            for result in response.results:
                if result.peptides:
                    print(
                        result.id,
                        result.peptides[0].proforma,
                        f"{result.peptides[0].confidence:.3f}",
                        sep="\t",
                    )
                else:
                    print(result.id, "", result.message, sep="\t")
    except grpc.RpcError as error:
        sys.exit(f"error: {error.code().name}: {error.details()}")
    finally:
        channel.close()


if __name__ == "__main__":
    main()
