# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds that leave parts out. They are only planned here; `./run sanitize` compiles one."""
import subprocess

from support import BUILD, PATIENCE, ROOT


def configure(folder, *options):
    return subprocess.run(["cmake", "-S", ROOT, "-B", folder, "-G", "Ninja", "-DDSTC_MPI=OFF",
                           *options], capture_output=True, text=True, timeout=PATIENCE)


def commands(folder, *options):
    """All that the build would run, with the folders' own names taken out."""
    result = configure(folder, *options)
    assert result.returncode == 0, result.stderr
    listing = subprocess.check_output(["ninja", "-C", folder, "-t", "commands"], text=True)
    return listing.replace(str(folder), "").replace(str(ROOT), "")


def test_the_c_library_and_dstc_ber_need_neither_gnu_radio_nor_a_cxx_compiler(tmp_path):
    planned = commands(tmp_path, "-DDSTC_GNURADIO=OFF", "-DCMAKE_CXX_COMPILER=false")
    assert "-o bin/dstc_ber" in planned and "-o lib/libdstc.so" in planned
    needed = subprocess.check_output(["readelf", "--dynamic", BUILD / "bin/dstc_ber",
                                      BUILD / "lib/libdstc.so"], text=True)
    needed = "".join(line for line in needed.splitlines() if "NEEDED" in line)
    for name in "gnuradio", "uhd", "python", "stdc++", "sndfile":
        assert name not in planned and name not in needed


def test_a_missing_gnu_radio_names_the_cure_and_options_are_honoured(tmp_path):
    result = configure(tmp_path, "-DCMAKE_DISABLE_FIND_PACKAGE_Gnuradio=ON")
    assert result.returncode != 0 and "-DDSTC_GNURADIO=OFF" in result.stderr
    planned = commands(tmp_path, "-DCMAKE_DISABLE_FIND_PACKAGE_Gnuradio=OFF",
                       "-DDSTC_VIRTUAL_USRP=OFF", "-DGR_PYTHON_DIR=/opt/modules")
    assert "libgnuradio-dstc.so" in planned and "dstc_air" not in planned
    assert "/opt/modules/gnuradio/dstc" in (tmp_path / "lib/python/cmake_install.cmake").read_text()


def test_assertions_are_on():
    listing = subprocess.check_output(["nm", "-D", "-u", BUILD / "lib/libdstc.so"], text=True)
    assert "__assert_fail" in listing
