"""A running sxedit, and a browser to look at it."""

import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import urllib.error
import urllib.request

import pytest
from support import PATH

import sxlib

QUIET = "headless disable-gpu disable-quic no-first-run "
QUIET += "disable-background-networking disable-component-update disable-sync"


def survey(folder, **model):
    """Write line.su, and its true first breaks as picks.csv with those of the third gather doubtful."""
    model = {"shots": 4, "traces": 24, "ns": 200, "spread": "fixed", "roll": 6} | model
    true = sxlib.sxsynth(output=folder / "line.su", **model).times
    rows = [
        f"{n},{fldr},{tracf},{x:g},{t:.7f},0.001,{'doubtful,0.4' if fldr == 3 else 'ok,0.99'}\n"
        for n, fldr, tracf, x, t, _ in true.tolist()
    ]
    (folder / "picks.csv").write_text(
        "trace,fldr,tracf,offset,time,sigma,status,confidence\n" + "".join(rows)
    )
    return true["time"].round(7)


class Editor:
    def __init__(self, process):
        self.process, self.said = process, []
        for line in process.stderr:
            self.said.append(line)
            if found := re.search(r"http://\S+", line):
                self.address = found[0]
                return
        raise AssertionError(self.said)

    def ask(self, path, value=None, base=None, **headers):
        """Return the status and the body of a reply, which is parsed if it is JSON."""
        body = None if value is None else json.dumps(value).encode()
        request = urllib.request.Request((base or self.address) + path, body, headers)
        try:
            reply = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=120)
        except urllib.error.HTTPError as error:
            reply = error
        with reply:
            return reply.status, json.load(reply) if "json" in reply.headers["Content-Type"] else reply.read()


@contextlib.contextmanager
def editor(*words, cwd, stdin=subprocess.DEVNULL):
    command, env = ["sxedit", "browser=0", "threads=1", *words], os.environ | {"PATH": PATH}
    with subprocess.Popen(
        command,
        cwd=cwd,
        env=env,
        stdin=stdin,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # a background job inherits it ignored
    ) as process:
        try:
            yield Editor(process)
        finally:
            process.kill()


def browser(width=1400, height=900):
    """Start Chromium, or skip the test."""
    webdriver = pytest.importorskip("selenium.webdriver", reason="selenium is not installed")
    chromium, driver = (
        shutil.which("chromium") or shutil.which("chromium-browser"),
        shutil.which("chromedriver"),
    )
    if not (chromium and driver):
        pytest.skip("there is no browser: chromium and chromedriver are not on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    for flag in [*QUIET.split(), f"window-size={width},{height}", *["no-sandbox"] * (os.geteuid() == 0)]:
        options.add_argument(f"--{flag}")
    return webdriver.Chrome(options, webdriver.ChromeService(driver))
