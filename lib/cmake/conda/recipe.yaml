# SPDX-License-Identifier: GPL-3.0-or-later
# A conda package of this checkout, for rattler-build. docs/install.md has the commands.
package:
  name: gnuradio-dstc
  version: 1.2.0

source:
- path: ../../..
# Random123 is only headers. RANDOM123 may name a folder that has them, in place of the download.
- if: env.exists("RANDOM123")
  then:
    path: ${{ env.get("RANDOM123", default="") }}
    target_directory: random123/include/Random123
  else:
    git: https://github.com/DEShawResearch/random123.git
    tag: v1.14.0
    target_directory: random123

build:
  script:
  - >-
    cmake -S . -B build -G Ninja $CMAKE_ARGS -DCMAKE_INSTALL_PREFIX="$PREFIX"
    -DCMAKE_INSTALL_LIBDIR=lib -DGR_PYTHON_DIR="$SP_DIR" -DPython3_EXECUTABLE="$PYTHON"
    -DRANDOM123_INCLUDE_DIR="$PWD/random123/include" -DDSTC_MPI=OFF
  - cmake --build build --parallel "$CPU_COUNT"
  - cmake --install build
  - rm -r "$PREFIX/share/gr-dstc" # conda has its own uninstaller
  - mkdir -p "$PREFIX/lib/uhd/modules" # where UHD finds the virtual USRP
  - ln -s ../../dstc/air/libdstc_air.so "$PREFIX/lib/uhd/modules"

requirements:
  build:
  - ${{ compiler("c") }}
  - ${{ compiler("cxx") }}
  - cmake
  - ninja
  - pkg-config
  host:
  - fftw
  - gmp
  - gnuradio-core >=3.10,<3.11
  - gnuradio-uhd
  - libboost-headers
  - libiconv
  - liquid-dsp
  - numpy
  - pybind11
  - pybind11-abi
  - python
  - uhd
  - volk
  run:
  - ${{ pin_compatible("gnuradio-core", upper_bound="x.x.x") }}
  - gnuradio-uhd
  - matplotlib-base
  - numpy
  - python

tests:
- python:
    imports: [gnuradio.dstc]
    pip_check: false
- script:
  - dstc_ber --snr 20 --max-frames 100 --threads 1
  - dstc_loopback --input "$PREFIX/share/doc/gr-dstc/copyright" --output copy --snr 40
  - cmp "$PREFIX/share/doc/gr-dstc/copyright" copy
  - uhd_find_devices --args type=dstc_air

about:
  summary: Cooperative relaying with distributed space-time codes, for GNU Radio
  license: GPL-3.0-or-later
  license_file: LICENSE
