"""Behind a real nginx with its default settings, by which it calls the server over HTTP/1.0."""

import contextlib
import http.client
import json
import shutil
import socket
import subprocess
import time

import pytest

CONFIGURATION = """
daemon off;
master_process off;
pid nginx.pid;
events {{}}
http {{
    access_log off;
    client_max_body_size 0;
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    uwsgi_temp_path uwsgi;
    scgi_temp_path scgi;
    server {{
        listen 127.0.0.1:{port};
        location / {{ proxy_pass http://{upstream}; }}
    }}
}}
"""
CUT = "BEGIN IONS\nPEPMASS=500\n100 1\n"


def run_of(megabytes):
    """Spectra that cost no search, and whose rows take about this much room."""
    spectrum = f"BEGIN IONS\nTITLE={'x' * 4000}\nPEPMASS=500\nCHARGE=9\n100 1\nEND IONS\n"
    return spectrum * (250 * megabytes)


@pytest.fixture
def proxy(serve, tmp_path):
    """Gives the server's process, and a function that posts a run through nginx."""
    nginx = shutil.which("nginx") or "/usr/sbin/nginx"
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]

    def post(run, query=""):
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
        connection.request("POST", f"/v1/files?{query}", run)
        return connection.getresponse()

    with serve() as (server, _, upstream):
        (tmp_path / "nginx.conf").write_text(CONFIGURATION.format(port=port, upstream=upstream))
        command = [nginx, "-p", tmp_path, "-c", "nginx.conf", "-e", "error.log"]
        with subprocess.Popen(command) as process:
            try:
                while True:
                    assert process.poll() is None, (tmp_path / "error.log").read_text()
                    with contextlib.suppress(ConnectionError):
                        socket.create_connection(("127.0.0.1", port)).close()
                        break
                    time.sleep(0.02)
                yield server, post
            finally:
                process.kill()


@pytest.mark.parametrize("megabytes", [1, 12])
def test_a_sound_run_arrives_whole(proxy, megabytes):
    response = proxy[1](run_of(megabytes))
    assert (response.status, response.read().count(b"\n")) == (200, 1 + 250 * megabytes)


def test_a_short_run_that_fails_half_way_has_the_status_of_its_error(proxy):
    response = proxy[1](run_of(1) + CUT)
    assert (response.status, response.headers["content-type"]) == (400, "application/json")
    assert "cut short" in json.load(response)["error"]["message"]


@pytest.mark.parametrize(("megabytes", "query"), [(12, ""), (1, "events=true")])
def test_a_response_that_has_begun_breaks_when_its_run_fails(proxy, megabytes, query):
    response = proxy[1](run_of(megabytes) + CUT, query)
    with pytest.raises((http.client.IncompleteRead, ConnectionError)):
        response.read()


def test_a_response_that_has_begun_breaks_when_the_server_is_killed(proxy, demo):
    server, post = proxy
    response = post(demo.read_text() * 100, "events=true&preset=thorough")
    server.kill()
    with pytest.raises((http.client.IncompleteRead, ConnectionError)):
        response.read()
