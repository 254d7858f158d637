# SPDX-License-Identifier: GPL-3.0-or-later
"""Installs into temporary folders. Nothing here touches the system."""
import contextlib
import os
import re
import shutil
import socket
import subprocess
from pathlib import Path

import pytest

from flowgraphs import free_udp_port
from support import BUILD, PATIENCE, ROOT, wait_for

pytestmark = pytest.mark.xdist_group("install")


def call(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True,
                            timeout=PATIENCE, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


def run(*arguments):
    return call(ROOT / "run", *arguments, env={**os.environ, "DSTC_APT": "off"})


def files_in(folder):
    return [path for path in folder.rglob("*") if not path.is_dir()]


class Install:
    """A prefix, and a shell in which the checkout and the build tree are out of reach."""

    def __init__(self, home):
        self.home = home
        self.prefix = home / "my prefix"
        self.exports = "\n".join(re.findall("export .*", run("install", self.prefix).stderr))

    def shell(self, script, advised=True):
        return call("sh", "-ec", (self.exports if advised else "") + "\n" + script, cwd=self.home,
                    env={"PATH": "/usr/bin:/bin", "HOME": str(self.home),
                         "PREFIX": str(self.prefix)}).stdout


@pytest.fixture(scope="module")
def install(tmp_path_factory):
    return Install(tmp_path_factory.mktemp("home"))


def test_nothing_installed_needs_the_checkout(install):
    for path in files_in(install.prefix):
        assert install.prefix in path.resolve().parents
        content = path.read_bytes()
        assert bytes(BUILD) not in content, path
        assert content.startswith(b"\x7fELF") or bytes(ROOT) + b"/" not in content, path


def test_the_programs_run_with_no_variable_set(install):
    (install.home / "sent").write_bytes(bytes(range(256)) * 8)
    install.shell("""
        "$PREFIX/bin/dstc_loopback" --input sent --output received
        "$PREFIX/bin/dstc_ber" --snr 5,10 --max-frames 50 --threads 1 --csv rates.csv
        "$PREFIX/bin/dstc_link" --help
        "$PREFIX/bin/dstc_plot" rates.csv --output rates.png
        "$PREFIX/bin/dstc_node" source --input sent --device type=dstc_air,serial=source,air=$$
        """, advised=False)
    assert (install.home / "received").read_bytes() == (install.home / "sent").read_bytes()
    assert (install.home / "rates.png").read_bytes().startswith(b"\x89PNG")


def test_the_printed_variables_serve_python_grc_and_uhd(install):
    python = (install.prefix / "bin/dstc_loopback").read_text().splitlines()[0][2:]
    found = install.shell(f"""
        {python} -c 'from gnuradio import dstc; print(dstc.__file__)'
        uhd_find_devices --args type=dstc_air""")
    assert found.startswith(str(install.prefix)) and "dstc_air" in found

    def names(folder, pattern):
        return sorted(path.name for path in folder.rglob(pattern))

    assert names(install.prefix, "*.yml") == names(ROOT / "grc", "*.yml")
    assert names(install.prefix, "*.grc") == names(ROOT / "examples", "*.grc")
    example = next(install.prefix.rglob("*loopback.grc"))
    install.shell(f"grcc -o . '{example}'")
    assert "dstc.destination(" in (install.home / f"{example.stem}.py").read_text()


@pytest.mark.parametrize("build", [
    'eval cc example/relay_link.c -o relay_link "$(pkg-config --cflags --libs dstc)"',
    "cmake -S example -B made -G Ninja && ninja -C made && cp made/relay_link .",
], ids=["pkg-config", "find_package"])
def test_the_c_example_builds_without_gnu_radio(install, build):
    shutil.copytree(install.prefix / "share/gnuradio/examples/dstc/c", install.home / "example",
                    dirs_exist_ok=True)
    install.shell("rm -f relay_link && " + build)
    libraries = install.shell("ldd relay_link")
    assert str(install.prefix) in libraries and "gnuradio" not in libraries
    # An independent model gives 0.0129.
    assert 0.010 < float(install.shell("./relay_link snr 20").split()[-1]) < 0.016


def test_the_cpp_example_builds_with_find_package(install):
    shutil.copytree(install.prefix / "share/gnuradio/examples/dstc/cpp", install.home / "cpp")
    install.shell("cmake -S cpp -B cpp/build -G Ninja && ninja -C cpp/build")
    assert install.shell("cpp/build/loopback").split() == ["through", "two", "relays"]


def test_a_flowgraph_generated_as_cpp_carries_datagrams_through_two_relays(install):
    with socket.socket(type=socket.SOCK_DGRAM) as ours:
        ours.bind(("127.0.0.1", 0))
        ours.settimeout(0.2)
        port = free_udp_port()
        text = next(install.prefix.rglob("udp_cpp.grc")).read_text()
        (install.home / "udp_cpp.grc").write_text(
            text.replace("52001", str(port)).replace("52002", str(ours.getsockname()[1])))
        install.shell("grcc -o . udp_cpp.grc && cd udp_cpp && cmake -B build -G Ninja && "
                      "ninja -C build")

        def answers():
            ours.sendto(b"hello", ("127.0.0.1", port))
            with contextlib.suppress(TimeoutError):
                return ours.recv(100) == b"hello"

        with subprocess.Popen(install.home / "udp_cpp/build/udp_cpp", stdin=subprocess.PIPE,
                              env={"HOME": str(install.home)}) as program:
            wait_for(lambda: program.poll() is not None or answers())
            assert program.poll() is None
            program.stdin.close()
            assert program.wait(PATIENCE) == 0


def test_uninstall_removes_ours_and_no_more(tmp_path):
    install = Install(tmp_path)
    install.shell('"$PREFIX/bin/dstc_loopback" --help')  # leaves compiled Python behind
    theirs = install.prefix / "share/gnuradio/grc/blocks/theirs.block.yml"
    theirs.touch()
    run("uninstall", install.prefix)
    assert files_in(install.prefix) == [theirs]
    assert not list(install.prefix.rglob("*dstc*"))


def test_the_package_holds_everything_and_names_its_dependencies(install, tmp_path):
    package = Path(run("package").stdout.strip())
    depends = call("dpkg-deb", "--field", package, "Depends").stdout
    for name in ("gnuradio", "python3-matplotlib", "libliquid", "libvolk", "libfftw3", "libuhd",
                 "libgnuradio-runtime"):
        assert re.search(f"(^|, ){name}", depends)
    call("dpkg-deb", "--extract", package, tmp_path)
    assert {path.name for path in files_in(install.prefix)} - {
        path.name for path in files_in(tmp_path / "usr")} - {
        path.name for path in install.prefix.rglob("*.pyc")} == {"installed-files", "uninstall"}
    assert next(tmp_path.rglob("uhd/modules/*.so")).resolve().is_file()
    call(tmp_path / "usr/bin/dstc_loopback", "--help", env={})
