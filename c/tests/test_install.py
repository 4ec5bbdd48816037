"""What `make install` leaves, as other projects' builds meet it. `make` must have run."""

import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest
from programs import CRATE, recipe, run, shell

VERSION = re.search(r'^version = "(.*)"', (CRATE / "Cargo.toml").read_text(), re.MULTILINE)[1]
LAYOUTS = {
    "default": [],
    "other folders": [
        "LIBDIR=/opt/hufz/lib/deeper",
        "INCLUDEDIR=/opt/hufz/include/hufz",
        "PLUGINDIR=/opt/hufz/my plugins",
    ],
}


def make(goal, *variables):
    run("make", "-C", CRATE, goal, f"DESTDIR={Path.cwd()}/stage", "PREFIX=/opt/hufz", *variables)


def install_and_move(*variables):
    """Leaves nothing at the place that the install knew."""
    make("install", *variables)
    Path("prices.c").write_text(recipe("c", "int main"))
    return Path("stage/opt/hufz").rename("moved here").resolve()


def pkg_config(prefix, *arguments):
    [package] = prefix.rglob("hufz.pc")
    environment = os.environ | {"PKG_CONFIG_PATH": str(package.parent)}
    return shlex.split(run("pkg-config", *arguments, "hufz", env=environment, text=True))


def needs_shared_library(program):
    return b"[libhufz.so.1]" in run("readelf", "--dynamic", program)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_pkg_config_and_the_plugin_follow_a_move(layout):
    prefix = install_and_move(*LAYOUTS[layout])

    def folder(variable):
        return Path(" ".join(pkg_config(prefix, f"--variable={variable}"))).resolve()

    assert folder("prefix") == prefix
    plugin = (folder("plugindir") / "libhufz.so").resolve(strict=True)
    assert plugin == folder("libdir") / f"libhufz.so.{VERSION}"
    flags = pkg_config(prefix, "--cflags", "--libs")
    run("cc", "prices.c", *flags, f"-Wl,-rpath,{folder('libdir')}", "-o", "prices")
    run("./prices")


@pytest.mark.parametrize("target", ["hufz::hufz", "hufz::hufz_static"])
def test_the_cmake_recipe_follows_a_move(monkeypatch, target):
    prefix = install_and_move()
    monkeypatch.setenv("PREFIX", str(prefix))
    project = recipe("cmake", "find_package").replace("hufz::hufz", target)
    Path("CMakeLists.txt").write_text(project + 'file(WRITE plugin_dir "${hufz_PLUGIN_DIR}")\n')
    assert b"80000 bytes in" in shell(recipe("sh", "cmake"))
    assert needs_shared_library("build/prices") == (target == "hufz::hufz")
    assert Path("plugin_dir").read_text() == str(prefix / "lib/hdf5/plugin")


@pytest.mark.parametrize(
    ("wanted", "is_found"),
    [
        ("", True),
        ("1.0", True),
        (f"{VERSION} EXACT", True),
        (f"1.0...{VERSION}", True),
        ("999", False),
        ("1.0 EXACT", False),
        ("1.0...1.1", False),
        (f"1.0...<{VERSION}", False),
    ],
)
def test_cmake_compares_versions(wanted, is_found):
    prefix = install_and_move()
    find = f"find_package(hufz {wanted} QUIET NO_DEFAULT_PATH PATHS [[{prefix}]])"
    Path("CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.19)\nproject(versions NONE)\n"
        f'{find}\n{find}\nfile(WRITE found "${{hufz_FOUND}}")\n'
    )
    run("cmake", "-S", ".", "-B", "build")
    assert Path("found").read_text() == str(int(is_found))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_uninstall_removes_our_files_and_no_other(layout):
    make("install", *LAYOUTS[layout])
    folders = {path.parent for path in Path("stage").rglob("*hufz*") if path.is_symlink()}
    others = {folder / "libother.so" for folder in folders}
    assert len(others) == 2
    for other in others:
        other.touch()
    for _ in range(2):
        make("uninstall", *LAYOUTS[layout])
        assert {path for path in Path("stage").rglob("*") if not path.is_dir()} == others
    assert not list(Path("stage").rglob("cmake/hufz"))


def test_the_static_library_exports_the_header_and_nothing_else():
    prefix = install_and_move()
    symbols = run("nm", "--extern-only", "--defined-only", prefix / "lib/libhufz.a", text=True)
    declared = re.findall(r"\b(hufz_\w+)\(", (prefix / "include/hufz.h").read_text())
    assert set(re.findall(r"^\w+ \w (.*)", symbols, re.MULTILINE)) == set(declared)


# Another plugin in Rust, which also needs its own runtime to catch a panic.
NEIGHBOUR = """
#[no_mangle]
pub extern "C" fn H5PLget_plugin_type() -> i32 {
    std::panic::catch_unwind(|| std::panic::resume_unwind(Box::new(()))).unwrap_or(7)
}
"""
BOTH = """
#include <hufz.h>
int H5PLget_plugin_type(void);
int main(void) {
    char room[100];
    size_t len;
    return hufz_compress(room, sizeof room, &len, "data", 4, 0) || H5PLget_plugin_type() != 7;
}
"""


def test_the_static_library_links_beside_another_in_rust():
    prefix = install_and_move()
    Path("neighbour.rs").write_text(NEIGHBOUR)
    Path("both.c").write_text(BOTH)
    run("rustc", "--crate-type=staticlib", "neighbour.rs")
    flags = [
        flag for flag in pkg_config(prefix, "--cflags", "--libs", "--static") if flag != "-lhufz"
    ]
    libraries = [prefix / "lib/libhufz.a", "libneighbour.a"]
    for order in [libraries, libraries[::-1]]:
        run("cc", "both.c", *order, *flags, "-o", "both")
        run("./both")


# It compresses with its buffers at hand, but with no room for any more.
OUT_OF_MEMORY = """
#include <hufz.h>
#include <stdlib.h>
#include <sys/resource.h>
static unsigned char data[1 << 20], room[2 << 20];
int main(void) {
    const struct rlimit none = {0, 0};
    size_t len;
    for (size_t index = 0; index < sizeof data; index++) data[index] = rand() % 9;
    if (setrlimit(RLIMIT_CORE, &none) || setrlimit(RLIMIT_DATA, &(struct rlimit){1, 1})) return 1;
    return hufz_compress(room, sizeof room, &len, data, sizeof data, 0);
}
"""


def test_running_out_of_memory_aborts_as_the_manual_warns():
    prefix = install_and_move()
    Path("starved.c").write_text(OUT_OF_MEMORY)
    flags = pkg_config(prefix, "--cflags", "--libs")
    run("cc", "starved.c", *flags, f"-Wl,-rpath,{prefix}/lib", "-o", "starved")
    with pytest.raises(subprocess.CalledProcessError, match="SIGABRT") as caught:
        run("./starved", stderr=subprocess.PIPE)
    assert b"memory allocation of" in caught.value.stderr
