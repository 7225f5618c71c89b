# Three images. Choose one with --target; the last is the default.
#   cuda       both engines and the trainer, with libtorch and the CUDA libraries
#   cpu-torch  the same without CUDA
#   cpu        the native engine alone

ARG RUST_IMAGE=rust:1.95-bookworm
ARG PYTHON_IMAGE=python:3.12-slim-bookworm
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${RUST_IMAGE} AS source
ENV CARGO_HOME=/cache/cargo CARGO_TARGET_DIR=/cache/target
WORKDIR /source
COPY . .

FROM source AS build-cpu
RUN --mount=type=cache,target=/cache cargo install --locked --path . --root /out --features cluster

FROM ${PYTHON_IMAGE} AS libtorch-cpu
COPY scripts/setup/fetch_libtorch.py /
RUN mkdir /opt/python && mv "$(python /fetch_libtorch.py)" /opt/python/torch

# The wheel finds the CUDA libraries beside itself, so the whole tree is kept. Python itself is not needed.
FROM ${PYTHON_IMAGE} AS libtorch-cuda
RUN pip install --no-cache-dir --no-compile --target /opt/python torch==2.15.0 && rm -rf /opt/python/triton

FROM source AS build-cpu-torch
COPY --from=libtorch-cpu /opt/python /opt/python
RUN --mount=type=cache,target=/cache \
    LIBTORCH=/opt/python/torch cargo install --locked --path . --root /out --features torch,cluster

FROM source AS build-cuda
COPY --from=libtorch-cuda /opt/python /opt/python
RUN LIBTORCH=/opt/python/torch cargo install --locked --path . --root /out --features torch,cluster

FROM ${RUNTIME_IMAGE} AS runtime
LABEL org.opencontainers.image.title="novostream" org.opencontainers.image.licenses="Apache-2.0"
COPY --from=source /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY LICENSE /usr/share/doc/novostream/
# A new volume that is mounted here takes this owner.
RUN install -d -o 65532 -g 65532 -m 700 /var/lib/novostream-jobs
USER 65532:65532
EXPOSE 50051 9090
HEALTHCHECK --interval=10s --timeout=3s --start-period=60s CMD ["bash", "-c", \
    "exec 3<>/dev/tcp/127.0.0.1/9090 && printf 'GET /readyz HTTP/1.0\\r\\n\\r\\n' >&3 && grep -q '^ready' <&3"]
ENTRYPOINT ["novostream"]
# It starts only with NOVOSTREAM_TOKEN_FILE, NOVOSTREAM_TLS_CLIENT_CA or NOVOSTREAM_ALLOW_ANONYMOUS set.
CMD ["serve", "--listen", "[::]:50051", "--metrics-listen", "[::]:9090"]

FROM runtime AS cuda
ENV NVIDIA_DRIVER_CAPABILITIES=compute,utility \
    LD_LIBRARY_PATH=/usr/local/nvidia/lib64
COPY --from=libtorch-cuda /opt/python /opt/python
COPY --from=build-cuda /out/bin /usr/local/bin

FROM runtime AS cpu-torch
COPY --from=libtorch-cpu /opt/python/torch/lib /opt/python/torch/lib
COPY --from=build-cpu-torch /out/bin /usr/local/bin

FROM runtime AS cpu
COPY --from=build-cpu /out/bin /usr/local/bin
