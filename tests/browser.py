"""Start the lab as a user does, and open it in Chromium. The lab's benchmark uses this too."""

import contextlib
import re
import shutil
import subprocess
import sys

from playwright.sync_api import sync_playwright

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextlib.contextmanager
def running_lab(folder, *arguments):
    command = [sys.executable, "-m", "sparesim", "lab", "--port", "0", "--no-browser", *arguments]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as lab:
        try:
            yield re.search(r"http://\S+", lab.stdout.readline())[0]
        finally:
            lab.terminate()


@contextlib.contextmanager
def chromium():
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=_OFFLINE)
