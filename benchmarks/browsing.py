"""`reactenna explore` in a process of its own, and Chromium to look at it with."""

import json
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
from playwright.sync_api import sync_playwright
from websockets.sync.client import connect

_QUIET = ["--disable-background-networking", "--disable-component-update", "--enable-unsafe-swiftshader"]


@contextmanager
def exploring(study, *options):
    """The page's address. The server must end cleanly, having logged no fault."""
    line = [sys.executable, "-m", "reactenna", "explore", str(study), "--no-browser", *map(str, options)]
    with subprocess.Popen(line, cwd=study.parent, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            found = re.search(r"http://\S+", server.stdout.readline())
            assert found, server.stderr.read()
            yield found[0]
        finally:
            server.send_signal(signal.SIGINT)
            try:
                errors = server.communicate(timeout=30)[1]
            finally:
                server.kill()
            print(errors, end="")
    assert (server.returncode, errors) == (0, "")


@contextmanager
def page_at(address, width=1400, height=1000):
    """It must raise no error, and fetch nothing from elsewhere."""
    with (
        sync_playwright() as driver,
        driver.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET) as browser,
    ):
        page, faults = browser.new_page(viewport={"width": width, "height": height}), []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda note: note.type == "error" and faults.append(note.text))
        page.on("request", lambda own: own.url.startswith((address, "data:")) or faults.append(own.url))
        page.set_default_timeout(60_000)
        page.goto(address)
        yield page
        assert faults == []


def on_the_rim(page, phi):
    """Where that angle of a cut along φ is, in the window."""
    box = page.locator("#polar").bounding_box()
    radius, turn = 0.4 * min(box["width"], box["height"]), np.radians(phi)
    return box["x"] + box["width"] / 2 + radius * np.cos(turn), box["y"] + box["height"] / 2 - radius * np.sin(turn)


class Link:
    """The page's side of the WebSocket."""

    def __init__(self, socket):
        self.socket, self.seen = socket, []

    def send(self, **request):
        self.socket.send(json.dumps(request))

    def until(self, kind, **values):
        while True:
            self.seen.append(message := json.loads(self.socket.recv(timeout=120)))
            if message["type"] == kind and values.items() <= message.items():
                return message
            assert message["type"] != "refusal", message["text"]


@contextmanager
def link_to(address, origin=None):
    target = f"ws{address.removeprefix('http')}session"
    with connect(target, origin=origin or address.rstrip("/"), proxy=None, max_size=None) as socket:
        yield Link(socket)
