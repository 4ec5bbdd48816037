"""Runs programs, and the recipes of the manual as it prints them."""

import re
import subprocess
from pathlib import Path

CRATE = Path(__file__).resolve().parents[1]
MANUAL = (CRATE.parent / "docs" / "c.md").read_text(encoding="utf-8")


def run(*command, **options):
    return subprocess.run(
        command, check=True, stdout=subprocess.PIPE, timeout=300, **options
    ).stdout


def recipe(language, words):
    """The one block of code in that language that holds these words."""
    blocks = re.findall(rf"^```{language}\n(.*?)^```", MANUAL, re.DOTALL | re.MULTILINE)
    [block] = [block for block in blocks if words in block]
    return block


def shell(script):
    """With no `set -e`, as at a prompt, so that a recipe must itself notice a failure."""
    return run("sh", "-c", script)
