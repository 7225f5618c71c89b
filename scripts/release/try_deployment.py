"""Builds the CPU images, takes the chart through its life on a real API server, and runs each image
as the installed Deployment asks. It needs root: see docs/methods/checks.md.
"""

import base64
import json
import shutil
import socket
import subprocess
import sys
import tempfile
import urllib.request
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scripts.release.cluster import cluster, eventually, fetch, helm, kubectl, process
from scripts.release.images import (
    ROOT,
    base_images,
    build,
    command_in,
    configuration,
    container,
    run,
)

CHART = ROOT / "helm/novostream"
NAME = "lab-novostream"
SECRET = f"{NAME}-tokens"
RELEASED = "6fe9116"
PROGRAMS = "buildah debootstrap etcd kube-apiserver kubectl helm ip openssl unshare rustc"
DEMO = ROOT / "examples/demo.mgf"
SPECTRA = DEMO.read_text().count("BEGIN IONS")


def expect(holds: object, what: str) -> None:
    if not holds:
        raise RuntimeError(f"not so: {what}")
    print(f"ok: {what}", flush=True)


def ask(request: str | urllib.request.Request) -> str:
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with without_proxy.open(request, timeout=60) as response:
        return str(response.read().decode())


def loopbacks() -> list[str]:
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        print("not checked: IPv6, which this kernel lacks")
        return ["127.0.0.1"]
    return ["127.0.0.1", "[::1]"]


def folder_of(files: Mapping[str, bytes], scratch: Path, mode: int = 0o444, group: int = 0) -> Path:
    folder = Path(tempfile.mkdtemp(dir=scratch))
    folder.chmod(0o755 if files else 0o1777)
    for name, content in files.items():
        (folder / name).write_bytes(content)
        (folder / name).chmod(mode)
        shutil.chown(folder / name, 0, group)
    return folder


def sequence_through(name: str, user: str, host: str, token: bytes, scratch: Path) -> bool:
    """Whether the image's own client gets a peptide for each demo spectrum."""
    files = {"token": token, "run.mgf": DEMO.read_bytes()}
    command = f"novostream sequence /in/run.mgf --server {host}:50051 --token-file /in/token"
    table = run(*command_in(name, user, command.split(), {"/in": folder_of(files, scratch)}, {}))
    return table.count("\tsequenced\t") == SPECTRA


def check_image(image: str, engine: str, scratch: Path) -> None:
    """With its own user, command and health check."""
    config, token = configuration(image), b"not-a-secret"
    user, mounts = config["User"], {"/secrets": folder_of({"tokens": token}, scratch)}
    variables = {"NOVOSTREAM_TOKEN_FILE": "/secrets/tokens", "NOVOSTREAM_ENGINE": engine}
    with container(image) as name:
        expect(
            run(*command_in(name, user, ["id", "-u"], {}, {})) == "65532", f"{image} is not root"
        )
        serve = command_in(name, user, config["Entrypoint"] + config["Cmd"], mounts, variables)
        with process(serve, scratch / "server.log"):
            health = command_in(name, user, config["Healthcheck"]["Test"][1:], {}, {})
            eventually("its health check passes", lambda: run(*health))
            answers = sequence_through(name, user, "127.0.0.1", token, scratch)
            expect(answers, f"{image} sequences on the {engine} engine")
        if engine == "torch":
            train = "novostream-train /in/demo.mgf -o /tmp/model --steps 4 --ranker-steps 0".split()
            mounts = {"/in": ROOT / "examples", "/tmp": folder_of({}, scratch)}
            run(*command_in(name, user, train, mounts, {}))
            expect((mounts["/tmp"] / "model/manifest.json").exists(), f"{image} trains a model")


def tokens() -> bytes:
    return base64.b64decode(fetch("secret", SECRET)["data"]["tokens"])


def rotate(text: str) -> None:
    kubectl("patch", "secret", SECRET, "--patch", json.dumps({"stringData": {"tokens": text}}))


def admits(pod: Any) -> bool:
    """The standard is enforced on pods, and no controller makes any here."""
    manifest = {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "trial"}, "spec": pod}
    try:
        kubectl("create", "--dry-run=server", "--filename=-", stdin=json.dumps(manifest))
    except RuntimeError as error:
        if "violates PodSecurity" not in str(error):
            raise
        return False
    return True


def volume_files(volume: Any) -> dict[str, bytes]:
    if "configMap" in volume:
        data = fetch("configmap", volume["configMap"]["name"])["data"]
        return {key: text.encode() for key, text in data.items()}
    data = fetch("secret", volume["secret"]["secretName"])["data"] if "secret" in volume else {}
    return {key: base64.b64decode(text) for key, text in data.items()}


def run_pod(pod: Any, scratch: Path) -> None:
    """Does the kubelet's part: mounts the volumes, starts the container and calls its probes."""
    [server], security = pod["containers"], pod["securityContext"]
    user = f"{security['runAsUser']}:{security['runAsGroup']}"
    places = {mount["name"]: mount["mountPath"] for mount in server["volumeMounts"]}
    mounts = {}
    for volume in pod["volumes"]:
        mode = volume.get("secret", {}).get("defaultMode", 0o644)
        folder = folder_of(volume_files(volume), scratch, mode, security["fsGroup"])
        mounts[places[volume["name"]]] = folder
    variables = {variable["name"]: variable["value"] for variable in server.get("env", [])}
    ports = {port["name"]: port["containerPort"] for port in server["ports"]}
    command = configuration(server["image"])["Entrypoint"] + server["args"]

    def probe(kind: str, host: str) -> str:
        request = server[f"{kind}Probe"]["httpGet"]
        return ask(f"http://{host}:{ports[request['port']]}{request['path']}")

    with (
        container(server["image"]) as name,
        process(command_in(name, user, command, mounts, variables), scratch / "pod.log"),
    ):
        eventually("the startup probe passes", lambda: probe("startup", "127.0.0.1"))
        for host in loopbacks():
            expect(probe("readiness", host) and probe("liveness", host), f"probes pass on {host}")
            expect(sequence_through(name, user, host, tokens(), scratch), f"it sequences on {host}")
        if "http" in ports:
            headers = {"Authorization": f"Bearer {tokens().decode().split()[-1]}"}
            url, body = f"http://127.0.0.1:{ports['http']}/v1/files", DEMO.read_bytes()
            table = ask(urllib.request.Request(url, body, headers))
            expect(table.count("\tsequenced\t") == SPECTRA, "it sequences an upload")


def check_chart(images: list[str], scratch: Path) -> None:
    def values(image: str) -> list[str]:
        repository, tag = image.split(":")
        return [f"--set=image.repository={repository},image.tag={tag}"]

    def pod() -> Any:
        return fetch("deployment", NAME)["spec"]["template"]["spec"]

    helm("install", "lab", CHART, *values(images[0]))
    first = tokens()
    expect(admits(pod()), "the restricted standard admits the installed pod")
    expect(not admits({**pod(), "hostNetwork": True}), "and refuses one on the host's network")
    run_pod(pod(), scratch)

    training = "training.enabled=true,training.inputs={a.mgf},training.dataVolume.emptyDir.medium="
    more = f"--set=http.enabled=true,settings.max_beam=20,models.volume.emptyDir.medium=,{training}"
    helm("upgrade", "lab", CHART, *values(images[1]), more)
    [job] = json.loads(kubectl("get", "jobs", "--output=json"))["items"]
    expect(tokens() == first, "an upgrade keeps the token")
    expect(admits(job["spec"]["template"]["spec"]), "the standard admits the trainer's pod")
    rotate("lims: rotated")
    run_pod(pod(), scratch)

    helm("rollback", "lab", 1)
    expect(pod()["containers"][0]["image"] == images[0], "a rollback restores the image")
    expect(tokens() == b"lims: rotated", "and keeps the rotated token")
    helm("uninstall", "lab")
    left = kubectl("get", "all,secret,configmap,networkpolicy,pdb", "--output=name")
    expect(NAME not in left, "uninstalling leaves nothing")


def check_upgrade_from_release(scratch: Path) -> None:
    run("git", "-C", ROOT, "archive", "--output", scratch / "old.tar", RELEASED, "helm")
    run("tar", "-xf", scratch / "old.tar", "-C", scratch)
    helm("install", "lab", scratch / "helm/novostream")
    rotate("rotated-before")
    helm("upgrade", "lab", CHART, "--reuse-values")
    expect(tokens() == b"rotated-before", "an upgrade from the released chart keeps the token")
    helm("uninstall", "lab")


def main() -> None:
    if missing := [program for program in PROGRAMS.split() if not shutil.which(program)]:
        sys.exit(f"error: install {', '.join(missing)}. See docs/methods/checks.md")
    if not (images := sys.argv[1:]):
        bases = base_images()
        print(f"base images: {bases}", flush=True)
        images = [build(target, bases) for target in ("cpu", "cpu-torch")]
        # In a network of its own, the fixed ports are free and only loopback exists.
        sys.exit(
            subprocess.call(["unshare", "--net", sys.executable, "-m", __spec__.name, *images])
        )
    run("ip", "link", "set", "lo", "up")
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        for image, engine in zip(images, ("native", "torch"), strict=True):
            check_image(image, engine, scratch)
        with cluster(scratch) as version:
            print(f"kube-apiserver {version}, Helm {helm('version', '--short')}")
            check_chart(images, scratch)
            check_upgrade_from_release(scratch)


if __name__ == "__main__":
    main()
