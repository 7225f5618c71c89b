"""A real Prometheus scrapes a real server, and every query that we ship runs against it."""

import json
import re
import shutil
import socket
import subprocess
import tempfile
import unittest
import urllib.parse
from pathlib import Path

import tomllib
import yaml
from running import BINARY, ROOT, eventually, get, process, self_signed, sequence, server

DEPLOY = ROOT / "deploy"
RULES = yaml.safe_load((DEPLOY / "prometheus/alerts.yml").read_text())["groups"][0]["rules"]


def shipped_queries():
    dashboard = json.loads((DEPLOY / "grafana/dashboard.json").read_text())
    panels = [target["expr"] for panel in dashboard["panels"] for target in panel["targets"]]
    filled = [re.sub(r"\$__\w+", "1m", query).replace("$instance", ".*") for query in panels]
    return filled + [rule["expr"] for rule in RULES]


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{probe.getsockname()[1]}"


class MonitoringTest(unittest.TestCase):
    def setUp(self):
        self.scratch = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def test_every_query_runs_and_names_only_series_that_exist(self):
        keys = self_signed(self.scratch / "tls")
        (keys / "tokens").write_text("lims: not-a-secret")
        tls = ["--tls-cert", keys / "tls.crt", "--tls-key", keys / "tls.key"]
        token = ["--token-file", keys / "tokens"]
        address, metrics = self.enterContext(server(["serve", *tls, *token], self.scratch))
        run = sequence(self.scratch, "--server", address, "--tls-ca", keys / "ca.crt", *token)
        self.assertEqual(run.returncode, 0)
        page = get(metrics, "/metrics")
        subprocess.run(["promtool", "check", "metrics"], input=page, text=True, check=True)
        documented = (ROOT / "docs/server.md").read_text()
        for name in re.findall(r"^# TYPE novostream_(\w+)", page, re.MULTILINE):
            self.assertIn(f"`{name}`", documented)

        config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
        config["global"]["scrape_interval"] = "200ms"
        config["scrape_configs"][0]["static_configs"][0]["targets"] = [metrics]
        (self.scratch / "prometheus.yml").write_text(yaml.safe_dump(config))
        shutil.copy(DEPLOY / "prometheus/alerts.yml", self.scratch)
        web = free_address()
        command = [
            "prometheus",
            f"--config.file={self.scratch}/prometheus.yml",
            f"--web.listen-address={web}",
        ]
        self.enterContext(
            process([*command, f"--storage.tsdb.path={self.scratch}/data"], self.scratch / "log")
        )

        def ask(query):
            return json.loads(
                get(web, "/api/v1/query?" + urllib.parse.urlencode({"query": query}))
            )["data"]["result"]

        eventually("Prometheus has scraped", lambda: ask("sum(novostream_spectra_total) == 3"))
        labels = set(json.loads(get(web, "/api/v1/labels"))["data"]) | {"namespace", "service"}
        for query in shipped_queries():
            ask(query)
            selectors = re.findall(r"\b(?:novostream_\w+|up\b)(?:\{[^}]*\})?", query)
            self.assertTrue(selectors, query)
            for selector in selectors:
                self.assertTrue(ask(selector), f"no series matches {selector}")
            for group in re.findall(r"(?:by|without) \(([^)]*)\)", query):
                self.assertLessEqual(set(group.split(", ")), labels, query)

    def test_every_alert_is_tested_and_explained(self):
        for page in (DEPLOY / "prometheus/alerts.test.yml", ROOT / "docs/operations.md"):
            self.assertEqual(
                set(re.findall(r"\bNovostream\w+", page.read_text())),
                {rule["alert"] for rule in RULES},
            )

    def test_the_compose_file_mounts_files_that_exist_and_builds_a_real_target(self):
        services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
        sources = [
            volume.split(":")[0]
            for service in services.values()
            for volume in service.get("volumes", [])
        ]
        for source in (source for source in sources if source.startswith(".")):
            self.assertTrue((DEPLOY / source).is_file(), source)
        self.assertIn(
            f" AS {services['novostream']['build']['target']}\n", (ROOT / "Dockerfile").read_text()
        )

    def test_the_systemd_unit_starts_a_server(self):
        unit = (DEPLOY / "systemd/novostream.service").read_text()
        settings = (
            (DEPLOY / "systemd/server.toml")
            .read_text()
            .replace("/etc/novostream", str(self.scratch))
            .replace("/var/lib", str(self.scratch))
        )
        (self.scratch / "server.toml").write_text(settings)
        token = Path(tomllib.loads(settings)["token_file"])
        token.write_text("not-a-secret")
        command = re.search(r"^ExecStart=(.*)", unit, re.MULTILINE)[1].replace(
            "/etc/novostream", str(self.scratch)
        )
        with server(command.split()[1:], self.scratch) as (address, _):
            self.assertEqual(
                sequence(self.scratch, "--server", address, "--token-file", token).returncode, 0
            )

    @unittest.skipUnless(shutil.which("systemd-analyze"), "systemd-analyze is not installed")
    def test_systemd_accepts_the_unit(self):
        unit = (DEPLOY / "systemd/novostream.service").read_text()
        copy = self.scratch / "novostream.service"
        copy.write_text(unit.replace("/usr/local/bin/novostream", BINARY))
        report = subprocess.run(
            ["systemd-analyze", "verify", copy], capture_output=True, text=True, check=False
        )
        self.assertNotIn("novostream.service", report.stderr)
