"""The explorer notebook as an analyst meets it: in a real JupyterLab, in Chromium. All of it stays on loopback."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from urllib.parse import urlsplit

import pytest

from rmbs_lib import load_deal, rate
from rmbs_lib.resources import EXAMPLES, NOTEBOOKS

sync_api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
PATIENCE = 180  # seconds: a busy machine is slow to start a server, a browser and a kernel

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")


@pytest.fixture
def page():
    root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium has no sandbox for root
    with sync_api.sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=CHROMIUM, chromium_sandbox=not root)
        except sync_api.Error as error:
            if "sandbox" not in error.message.lower():
                raise
            pytest.skip("This machine does not let Chromium start its sandbox")
        page = browser.new_page(viewport={"width": 1400, "height": 1400})
        page.set_default_timeout(PATIENCE * 1000)
        page.route(lambda url: urlsplit(url).hostname != "127.0.0.1", lambda route: route.abort())
        yield page
        browser.close()


@pytest.fixture
def lab(tmp_path):
    """The address of the explorer, on a server with settings of its own and a kernel of this interpreter."""
    shutil.copy(NOTEBOOKS / "21_explorer.ipynb", tmp_path)
    (kernel := tmp_path / "data" / "kernels" / "python3").mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec = {"argv": command, "display_name": "Python 3", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(spec), encoding="utf-8")
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    token = secrets.token_hex(16)
    folders = {"JUPYTER_PATH": "data", "JUPYTER_CONFIG_DIR": "config", "JUPYTER_RUNTIME_DIR": "run", "IPYTHONDIR": "ip"}
    env = os.environ | {name: str(tmp_path / folder) for name, folder in folders.items()} | {"JUPYTER_TOKEN": token}
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}", "--ServerApp.port_retries=0"]
    options += ["--LabApp.extension_manager=readonly", "--LabApp.news_url="]
    options += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    with (tmp_path / "server.log").open("wb") as log:
        command = [sys.executable, "-m", "jupyterlab", *options]
        server = subprocess.Popen(command, cwd=tmp_path, env=env, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + PATIENCE
        while not listening(port):
            assert server.poll() is None and time.monotonic() < deadline, (tmp_path / "server.log").read_bytes()
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}/lab/tree/21_explorer.ipynb?token={token}"
    finally:
        server.terminate()
        server.wait(PATIENCE)


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def open_explorer(page, lab):
    page.goto(lab)
    page.get_by_text("| Idle").wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_text("Run All Cells", exact=True).click()
    page.locator("img.widget-image").wait_for()


def slider(page, label):
    return page.locator(".widget-slider").filter(has=page.get_by_text(label, exact=True))


def type_in(page, label, value):
    slider(page, label).locator(".widget-readout").fill(value)
    page.keyboard.press("Enter")


def test_the_controls_redraw_the_ratings_and_the_cash_flows(page, lab):
    deal = load_deal(EXAMPLES / "uk-prime" / "deal.yaml")
    open_explorer(page, lab)
    panel, picture = page.locator(".widget-html-content"), page.locator("img.widget-image")

    def assert_shows(changes):
        panel.locator("code").filter(has_text=json.dumps(changes)).wait_for(state="visible" if changes else "detached")
        expected = rate(deal.change(changes), detail=False).indicated_ratings["Scope"].fillna("not").tolist()
        assert [text.split()[0] for text in panel.locator("tbody td:nth-child(4)").all_inner_texts()] == expected
        return expected

    before, drawn = assert_shows({}), picture.get_attribute("src")
    type_in(page, "Base recovery rate", "0.4")
    assert assert_shows({"scope.base_recovery_rate": "40%"}) != before
    sync_api.expect(picture).not_to_have_attribute("src", drawn, timeout=PATIENCE * 1000)

    slider(page, "Note A").locator(".noUi-handle").drag_to(slider(page, "Note A").locator(".widget-label"))
    panel.get_by_text("notes.A.balance").wait_for()
    assert_shows(json.loads(panel.locator("code").inner_text().removeprefix("deal.change(").removesuffix(")")))

    page.get_by_role("button", name="Reset").click()
    panel.locator("code").wait_for(state="detached")
    assert assert_shows({}) == before
    assert page.locator(".jp-OutputArea [data-mime-type='application/vnd.jupyter.stderr']").count() == 0
