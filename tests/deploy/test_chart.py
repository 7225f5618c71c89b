"""The Helm chart: lint, the Kubernetes schemas, and the binary started from what it renders."""

import base64
import os
import shutil
import subprocess
import tempfile
import unittest
import unittest.mock
from pathlib import Path

import helm_python as helm
import kubernetes_validate
import tomllib
import yaml
from running import BINARY, ROOT, eventually, get, self_signed, sequence, server

CHART = ROOT / "helm/novostream"
CLAIM = {"persistentVolumeClaim": {"claimName": "models"}}
EVERYTHING = {
    "settings": {"beam": 3, "max_request_bytes": 100_000_000, "variable_mods": ["Phospho@STY"]},
    "tls": {"secretName": "server-tls", "clientCaSecretName": "callers"},
    "models": {
        "volume": CLAIM,
        "named": {"lab": "lab-v2"},
        "default": "lab",
        "databases": {"own": "own.fasta"},
    },
    "autoscaling": {"enabled": True},
    "http": {"enabled": True, "hosts": ["lab.example"]},
    "networkPolicy": {"callers": [{"podSelector": {"matchLabels": {"role": "pipeline"}}}]},
    "serviceMonitor": {"enabled": True, "labels": {"release": "monitoring"}},
    "prometheusRule": {"enabled": True, "labels": {"release": "monitoring"}},
    "training": {
        "enabled": True,
        "dataVolume": {"emptyDir": {}},
        "inputs": ["a.mgf"],
        "args": ["--steps", "2"],
    },
    "podLabels": {"team": "proteomics"},
    "podAnnotations": {"note": "yes"},
    "tolerations": [{"key": "gpu", "operator": "Exists"}],
}
GPUS = {"gpu": {"count": 2, "runtimeClassName": "nvidia"}, "models": {"volume": CLAIM}}
GPUS["training"] = {**EVERYTHING["training"], "useGpu": True}
JOBS = {
    "jobs": {
        "enabled": True,
        "existingSecret": "store",
        "bucket": "s3://runs/lab",
        "endpoint": "http://127.0.0.1:9",
        "inputVolume": {"emptyDir": {}},
    },
    "autoscaling": {"enabled": True, "queuedJobsPerPod": 5},
}


def render(values):
    with helm.Chart.load(CHART) as chart:
        chart.validate_schema(values)
        files = chart.render(values, name="lab", namespace="proteomics")
    documents = (yaml.safe_load_all(text) for name, text in files.items() if name.endswith(".yaml"))
    return [resource for resources in documents for resource in resources if resource]


def first(resources, kind):
    return next(resource for resource in resources if resource["kind"] == kind)


def pod_of(resources, kind="Deployment"):
    return first(resources, kind)["spec"]["template"]["spec"]


def mount(resources, root, outside):
    """Lays the pod's volumes out under `root`, and returns its arguments with their paths moved
    there.

    `outside` maps the Secrets and claims that the chart does not make to folders.
    """
    pod = pod_of(resources)
    container = pod["containers"][0]
    paths = {entry["name"]: entry["mountPath"] for entry in container["volumeMounts"]}
    made = {
        (resource["kind"], resource["metadata"]["name"]): resource.get("data")
        for resource in resources
    }

    def moved(text):
        for path in set(paths.values()) - {"/tmp"}:
            text = text.replace(path, f"{root}{path}")
        return text

    for volume in pod["volumes"]:
        folder = Path(f"{root}{paths[volume['name']]}")
        folder.mkdir(parents=True)
        name = volume.get("secret", {}).get("secretName") or volume.get(
            "persistentVolumeClaim", {}
        ).get("claimName")
        if "configMap" in volume:
            for key, text in made["ConfigMap", volume["configMap"]["name"]].items():
                (folder / key).write_text(moved(text))
        elif name in outside:
            shutil.copytree(outside[name], folder, dirs_exist_ok=True)
        elif "secret" in volume:
            for key, encoded in made["Secret", name].items():
                (folder / key).write_bytes(base64.b64decode(encoded))
    return [moved(argument) for argument in container["args"]]


class ChartTest(unittest.TestCase):
    def setUp(self):
        self.scratch = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def test_every_variant_passes_lint_and_the_kubernetes_schemas(self):
        for values, version in [({}, "1.25"), (EVERYTHING, "1.36"), (GPUS, "1.31"), (JOBS, "1.31")]:
            self.assertFalse(
                helm.lint(CHART, values, strict=True, kube_version=f"v{version}.0").get("errors")
            )
            for resource in render(values):
                if not resource["apiVersion"].startswith("monitoring.coreos.com"):
                    kubernetes_validate.validate(resource, version, strict=True)

    def test_mistaken_values_are_refused(self):
        for values, words in [
            ({"replicaCont": 3}, "replicaCont"),
            ({"gpu": {"count": -1}}, "count"),
            ({"auth": {"tokens": {"enabled": False}}}, "allowAnonymous"),
            ({"tls": {"clientCaSecretName": "callers"}}, "tls.secretName"),
            ({"gpu": {"count": 1}, "settings": {"engine": "native"}}, "settings.engine"),
            ({"jobs": {"enabled": True}}, "jobs.existingSecret"),
            ({"autoscaling": JOBS["autoscaling"]}, "jobs.enabled"),
            ({"models": {"named": {"lab": "lab"}}}, "models.volume"),
        ]:
            with self.assertRaisesRegex(helm.HelmError, words):
                render(values)

    def test_selectors_find_the_servers_and_not_the_trainer(self):
        resources = render(EVERYTHING)
        labels = [
            first(resources, kind)["spec"]["template"]["metadata"]["labels"]
            for kind in ("Deployment", "Job")
        ]
        services = [resource for resource in resources if resource["kind"] == "Service"]
        selectors = [service["spec"]["selector"] for service in services]
        selectors.append(first(resources, "PodDisruptionBudget")["spec"]["selector"]["matchLabels"])
        selectors.append(first(resources, "NetworkPolicy")["spec"]["podSelector"]["matchLabels"])
        for selector in selectors:
            self.assertEqual([selector.items() <= pod.items() for pod in labels], [True, False])

        monitor = first(resources, "ServiceMonitor")["spec"]
        wanted = monitor["selector"]["matchLabels"].items()
        [scraped] = [
            service for service in services if wanted <= service["metadata"]["labels"].items()
        ]
        self.assertEqual(scraped["spec"]["clusterIP"], "None")
        self.assertEqual(scraped["metadata"]["labels"][monitor["jobLabel"]], "novostream")
        self.assertIn(
            monitor["endpoints"][0]["port"], [port["name"] for port in scraped["spec"]["ports"]]
        )

    def test_a_release_whose_pods_are_gone_is_reported_beside_a_healthy_one(self):
        rules = first(render(EVERYTHING), "PrometheusRule")["spec"]
        own = {"namespace": "proteomics", "service": "lab-novostream-headless"}
        alert = {
            "exp_labels": {**own, "severity": "critical"},
            "exp_annotations": {"summary": "No replica is ready."},
        }
        ready = 'novostream_ready{{namespace="proteomics", service="{}"}}'.format
        case = {
            "input_series": [
                {"series": ready(own["service"]), "values": "1x5"},
                {"series": ready("other-headless"), "values": "0x5 1x20"},
            ],
            "alert_rule_test": [
                {"alertname": "NovostreamUnavailable", "eval_time": "4m", "exp_alerts": []},
                {"alertname": "NovostreamUnavailable", "eval_time": "20m", "exp_alerts": [alert]},
            ],
            "interval": "1m",
        }
        (self.scratch / "rules.yml").write_text(yaml.safe_dump(rules))
        tests = {"rule_files": ["rules.yml"], "tests": [case]}
        (self.scratch / "tests.yml").write_text(yaml.safe_dump(tests))
        subprocess.run(["promtool", "test", "rules", self.scratch / "tests.yml"], check=True)

    def test_cpus_rise_with_gpus_and_never_fall(self):
        for given, expected in [(2, 8), ("2500m", 8), ("12", "12")]:
            amounts = {"requests": {"cpu": given}, "limits": {"cpu": given}}
            resources = render({"gpu": {"count": 4}, "resources": amounts})
            amounts = pod_of(resources)["containers"][0]["resources"]
            self.assertEqual([amounts[kind]["cpu"] for kind in amounts], [expected] * 2)
            self.assertIn("threads = 8", first(resources, "ConfigMap")["data"]["server.toml"])

    def test_the_default_pod_starts_passes_its_probes_and_wants_its_token(self):
        resources = render({})
        pod = pod_of(resources)
        container = pod["containers"][0]
        self.assertIs(pod["enableServiceLinks"], False)
        self.assertTrue(container["securityContext"]["readOnlyRootFilesystem"])
        settings = tomllib.loads(first(resources, "ConfigMap")["data"]["server.toml"])
        ports = {port["name"]: f"[::]:{port['containerPort']}" for port in container["ports"]}
        self.assertEqual(ports, {"grpc": settings["listen"], "metrics": settings["metrics_listen"]})
        drain = settings["drain_delay_seconds"] + settings["drain_timeout_seconds"]
        self.assertGreater(pod["terminationGracePeriodSeconds"], drain)

        with server(mount(resources, self.scratch, {}), self.scratch) as (address, metrics):
            for probe in ("startupProbe", "readinessProbe", "livenessProbe"):
                self.assertEqual(container[probe]["httpGet"]["port"], "metrics")
                get(metrics, container[probe]["httpGet"]["path"])
            run = sequence(
                self.scratch,
                "--server",
                address,
                "--token-file",
                f"{self.scratch}{settings['token_file']}",
            )
            self.assertEqual(run.returncode, 0, run.stderr)
            self.assertIn("bearer token", sequence(self.scratch, "--server", address).stderr)

    def test_only_a_pod_with_jobs_may_reach_out_and_it_starts_while_its_store_is_away(self):
        self.assertNotIn("egress", first(render({}), "NetworkPolicy")["spec"])
        resources = render(JOBS)
        self.assertEqual(first(resources, "NetworkPolicy")["spec"]["egress"], [{}])
        container = pod_of(resources)["containers"][0]
        self.assertEqual(container["envFrom"], [{"secretRef": {"name": "store"}}])
        self.assertIn("/tmp", [entry["mountPath"] for entry in container["volumeMounts"]])
        variables = {entry["name"]: entry["value"] for entry in container["env"]}
        variables["NOVOSTREAM_JOBS_DATABASE"] = "postgres://nobody@127.0.0.1:9/none"
        variables |= {"AWS_ACCESS_KEY_ID": "none", "AWS_SECRET_ACCESS_KEY": "none"}
        self.enterContext(unittest.mock.patch.dict(os.environ, variables))
        scaled = first(resources, "HorizontalPodAutoscaler")["spec"]["metrics"][1]["external"]
        with server(mount(resources, self.scratch, {}), self.scratch) as (_, metrics):
            eventually("it says so", lambda: "job_database_up 0" in get(metrics, "/metrics"))
            self.assertIn(f"\n{scaled['metric']['name']} ", get(metrics, "/metrics"))

    def test_a_pod_with_tls_and_a_model_volume_serves_its_model(self):
        own, callers, volume = (
            self_signed(self.scratch / "a"),
            self_signed(self.scratch / "b"),
            self.scratch / "c",
        )
        shutil.copytree(ROOT / "tests/fixtures/model-v1", volume / "lab-v2")
        (volume / "own.fasta").write_text(">own\nMSAMPLEKPEPTLDER\n")
        arguments = mount(
            render(EVERYTHING),
            self.scratch,
            {"server-tls": own, "callers": callers, "models": volume},
        )
        with server([*arguments, "--http-listen=127.0.0.1:0"], self.scratch) as (address, metrics):
            flags = [
                "--server",
                address,
                "--token-file",
                self.scratch / "etc/novostream/tokens/tokens",
            ]
            flags += ["--tls-ca", own / "ca.crt", "--database", "own"]
            self.assertEqual(sequence(self.scratch, *flags).returncode, 1)
            run = sequence(
                self.scratch,
                *flags,
                "--tls-cert",
                callers / "tls.crt",
                "--tls-key",
                callers / "tls.key",
            )
            self.assertEqual(run.returncode, 0, run.stderr)
            self.assertIn(
                'novostream_spectra_total{model="lab",status="sequenced"} 3',
                get(metrics, "/metrics"),
            )

    def test_a_pod_that_asks_for_gpus_does_not_fall_back_to_the_cpu(self):
        resources = render(GPUS)
        container = pod_of(resources)["containers"][0]
        self.assertEqual(container["resources"]["limits"]["nvidia.com/gpu"], 2)
        self.assertTrue(container["image"].endswith("-cuda"))
        command = [
            BINARY,
            *mount(resources, self.scratch, {"models": ROOT / "tests/fixtures/model-v1"}),
        ]
        command += ["--listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0"]
        no_gpu = {**os.environ, "CUDA_VISIBLE_DEVICES": ""}
        run = subprocess.run(
            command, capture_output=True, text=True, env=no_gpu, timeout=60, check=False
        )
        self.assertEqual(run.returncode, 1)
        self.assertIn("cuda:0 is missing", run.stderr)

    @unittest.skipUnless(os.environ.get("NOVOSTREAM_TRAIN_BIN"), "NOVOSTREAM_TRAIN_BIN is not set")
    def test_the_trainer_knows_every_flag_of_the_job(self):
        usage = subprocess.check_output([os.environ["NOVOSTREAM_TRAIN_BIN"], "--help"], text=True)
        arguments = pod_of(render(GPUS), "Job")["containers"][0]["args"]
        arguments += yaml.safe_load((CHART / "values.yaml").read_text())["training"]["args"]
        for flag in (argument for argument in arguments if argument.startswith("-")):
            self.assertRegex(usage, rf"\s{flag}[ ,]")
