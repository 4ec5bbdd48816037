"""What happens when the program ends."""

import subprocess
import sys

import pytest

import hufz


def run(script, folder):
    command = [sys.executable, "-c", script]
    ended = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
    assert (ended.returncode, ended.stderr) == (0, "")
    return ended.stdout.split()


@pytest.mark.parametrize(
    "work",
    [
        "hufz.open(Slow(packed)).read()",
        "hufz.open('data.hz').read()",
        "hufz.open(Slow(), 'wb').write(data)",
        "hufz.recover(Slow(packed), Slow())",
        "hufz.decompress(hufz.compress(data))",
    ],
)
def test_a_daemon_thread_may_be_at_work(tmp_path, packed, work):
    (tmp_path / "data.hz").write_bytes(packed)
    script = f"""
import io, threading, time, hufz

class Slow(io.BytesIO):
    def read(self, size):
        time.sleep(0.001)
        return super().read(min(size, 100))

    def write(self, data):
        time.sleep(0.001)

class Lingering:
    # The thread gets its turn while the interpreter shuts down.
    def __del__(self, sleep=time.sleep):
        sleep(0.05)

def work():
    while True:
        {work}

packed = open("data.hz", "rb").read()
data, time.lingering = hufz.decompress(packed), Lingering()
threading.Thread(target=work, daemon=True).start()
time.sleep(0.02)
"""
    assert run(script, tmp_path) == []


@pytest.mark.parametrize("holder", ["holder", "hufz.holder"])
def test_a_destructor_can_read_and_write(tmp_path, holder):
    script = f"""
import io, os, hufz

class Holder:
    def __init__(self):
        self.reader = hufz.open(io.BytesIO(hufz.compress(b"ABRACADABRA")))
        self.writer = hufz.open("data.hz", "wb")

    def __del__(self, write=os.write, decompress=hufz.decompress, error=hufz.FormatError):
        write(1, self.reader.read(3))
        self.writer.write(self.reader.read())
        self.writer.close()
        try:
            decompress(b"junk")
        except error as refusal:
            write(1, b" %d" % refusal.offset)

{holder} = Holder()
"""
    assert run(script, tmp_path) == ["ABR", "0"]
    assert hufz.decompress((tmp_path / "data.hz").read_bytes()) == b"ACADABRA"
