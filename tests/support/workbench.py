"""Start `geobeta open`, and talk to it. Run as a script, it checks that the page of an installed geobeta works."""

import http.client
import json
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
# The first solve may have to compile its kernels, on a busy machine.
PATIENCE_MS = 400_000


@dataclass(frozen=True)
class Server:
    address: str
    folder: Path
    process: subprocess.Popen

    @property
    def port(self):
        return urlsplit(self.address).port

    def request(self, method, path, body=None, headers=None):
        """The status and the content. A path with no leading slash is under the token, and is sent as it is."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_MS / 1000)
        connection.request(
            method, path if path.startswith("/") else urlsplit(self.address).path + path, body, headers or {}
        )
        with connection.getresponse() as response:
            content = response.read()
        connection.close()
        is_json = response.headers["content-type"] == "application/json"
        return response.status, json.loads(content) if is_json else content

    def post(self, path, status=200, **body):
        found, reply = self.request("POST", f"api/{path}", json.dumps(body))
        assert found == status, reply
        return reply


@contextmanager
def serving(folder, *arguments, port=0, program=None):
    command = [program or Path(sys.executable).with_name("geobeta"), "open", "--no-browser", "--port", port, *arguments]
    with tempfile.TemporaryFile() as errors:
        with subprocess.Popen(list(map(str, command)), cwd=folder, stdout=subprocess.PIPE, stderr=errors) as process:
            try:
                yield Server(process.stdout.readline().decode().strip(), Path(folder), process)
            finally:
                process.terminate()
        errors.seek(0)
        said = errors.read().decode()
    assert "Traceback" not in said, said


def check_installed(program):
    from playwright.sync_api import expect, sync_playwright

    with (
        tempfile.TemporaryDirectory() as folder,
        serving(folder, program=program) as server,
        sync_playwright() as driver,
    ):
        page, missing = driver.chromium.launch(executable_path=CHROMIUM).new_page(), []
        page.on("response", lambda response: response.ok or missing.append(response.url))
        page.goto(server.address)
        page.get_by_role("button", name="A cut", exact=True).click()
        expect(page.locator(".slip-surface")).to_be_visible(timeout=PATIENCE_MS)
        page.get_by_role("button", name="Save").click()
        expect(page.locator("#saved")).to_have_text("saved", timeout=PATIENCE_MS)
        assert Path(folder, "cut.toml").exists() and not missing, missing


if __name__ == "__main__":
    check_installed(sys.argv[1])
