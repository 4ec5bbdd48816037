"""Runs each piece of Python in the manual as a program. They hold their own assertions."""

import importlib.metadata
import io
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hufz

DOCS = Path(__file__).parents[2] / "docs"
MANUAL = "".join((DOCS / page).read_text(encoding="utf-8") for page in ["python.md", "c.md"])
RECIPES = re.findall(r"^```python\n(.*?)^```", MANUAL, re.DOTALL | re.MULTILINE)

# Every process of a recipe loads this at its start, Dask's workers too.
LOOPBACK_ONLY = """
import sys

def check(event, arguments):
    if event in ("socket.bind", "socket.connect") and isinstance(arguments[1], tuple):
        if arguments[1][0] != "127.0.0.1":
            with open("strays", "a") as strays:
                print(event, arguments[1], file=strays)
            raise PermissionError("not the loopback address")

sys.addaudithook(check)
"""

AFTER_THE_XARRAY_RECIPE = """
import sys

import pytest

assert "netCDF4" in sys.modules
weather.to_netcdf("zstd.nc", encoding={"wind": {"compression": "zstd"}})
assert xr.load_dataset("zstd.nc").wind.encoding["zstd"]

# The manual warns of these two.
loaded.to_netcdf("forgotten.nc")
assert os.path.getsize("forgotten.nc") > weather.nbytes
with pytest.raises(ValueError, match='Compression filter "unknown" is unavailable'):
    xr.load_dataset("weather.nc", engine="h5netcdf").to_netcdf("failed.nc", engine="h5netcdf")
"""


def recipe_with(words):
    [recipe] = [recipe for recipe in RECIPES if words in recipe]
    return recipe


def run_recipe(folder, recipe):
    (folder / "recipe.py").write_text(recipe, encoding="utf-8")
    (folder / "sitecustomize.py").write_text(LOOPBACK_ONLY, encoding="utf-8")
    environment = os.environ | {"PYTHONPATH": str(folder)}
    environment.pop("HDF5_PLUGIN_PATH", None)
    command = [sys.executable, "recipe.py"]
    subprocess.run(command, cwd=folder, env=environment, check=True, timeout=300)
    strays = folder / "strays"
    assert not strays.exists(), strays.read_text()


@pytest.mark.parametrize(
    "recipe",
    [recipe for recipe in RECIPES if "PLUGIN_PATH" not in recipe],
    ids=["array", "pieces", "fileno", "fsspec", "tensor", "recover", "dask", "exception", "hdf5"],
)
def test_recipe(tmp_path, recipe):
    run_recipe(tmp_path, recipe)


@pytest.mark.skipif(sys.platform == "win32", reason="HDF5 looks only for *.dll there")
def test_xarrays_default_engine_reads_and_keeps_its_own_plugins(tmp_path):
    run_recipe(tmp_path, recipe_with("PLUGIN_PATH") + AFTER_THE_XARRAY_RECIPE)


def test_the_packages_description_is_in_its_metadata_and_runs(tmp_path):
    description = importlib.metadata.metadata("hufz").json["description"]
    [example] = re.findall(r"^```python\n(.*?)^```", description, re.DOTALL | re.MULTILINE)
    subprocess.run([sys.executable, "-c", example], cwd=tmp_path, check=True, timeout=300)


def test_one_tensor_needs_only_its_blocks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("recipe.py").write_text(recipe_with("load_tensor"), encoding="utf-8")
    names = runpy.run_path("recipe.py")
    damaged = bytearray(Path("model.safetensors.hz").read_bytes())
    # The tensors lie in the order of their names, so layer7 is the 14th of 16.
    for sixteenth in [3, 6, 9, 11]:
        damaged[len(damaged) * (2 * sixteenth + 1) // 32] ^= 1
    with hufz.open(io.BytesIO(damaged)) as file:
        assert np.array_equal(names["load_tensor"](file, "layer7"), names["model"]["layer7"])
    with pytest.raises(hufz.FormatError):
        hufz.decompress(damaged)
