"""A real JupyterLab on loopback, and a Chromium page that shows it."""

import contextlib
import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},  # draw the cells out of view too
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}


def find_browser():
    names = [os.environ.get("HMRF_BROWSER", "chromium"), "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextlib.contextmanager
def server(folder, scratch):
    """Serve `folder`, keeping JupyterLab's own files in `scratch`. Yield its address and token."""
    for name, values in SETTINGS.items():
        file = scratch / "config/lab/user-settings/@jupyterlab" / f"{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    token = secrets.token_hex()
    environment = os.environ | {
        "JUPYTER_CONFIG_DIR": str(scratch / "config"),
        "JUPYTER_PATH": str(Path(__file__).parents[2] / "jupyter"),
        "JUPYTER_RUNTIME_DIR": str(scratch / "runtime"),
        "JUPYTER_TOKEN": token,
    }
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--expose-app-in-browser"]
    options += ["--LabApp.extension_manager=readonly", "--log-level=ERROR"]
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(command, cwd=folder, env=environment) as process:
        try:
            deadline = time.monotonic() + 120
            while not list(scratch.glob("runtime/jpserver-*-open.html")):
                assert process.poll() is None, "JupyterLab stopped."
                assert time.monotonic() < deadline, "JupyterLab did not start."
                time.sleep(0.2)
            about = json.loads(next(scratch.glob("runtime/jpserver-*.json")).read_text())
            yield about["url"], token
        finally:
            process.terminate()


@contextlib.contextmanager
def lesson_after_run_all(folder, name, scratch, height=1000):
    """Open a notebook, choose Run All Cells from the menu, wait for the end, and yield the page."""
    with server(folder, scratch) as (address, token), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_browser(), args=QUIET)
        page = browser.new_page(viewport={"width": 1400, "height": height}, has_touch=True)
        page.set_default_timeout(300_000)
        page.goto(f"{address}lab/tree/{name}?token={token}")
        page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status"
            " === 'idle'"
        )
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator('.lm-Menu [data-command="runmenu:run-all"]').click()
        running = page.locator(".jp-InputPrompt", has_text="*")
        running.first.wait_for(state="attached")
        running.first.wait_for(state="detached")
        yield page
        browser.close()


def drag(page, slider, share):
    """Drag a slider's handle to this share of its track."""
    slider.scroll_into_view_if_needed()
    track = slider.locator(".noUi-base").bounding_box()
    slider.locator(".noUi-handle").hover()
    page.mouse.down()
    page.mouse.move(track["x"] + share * track["width"], track["y"], steps=4)
    page.mouse.up()
