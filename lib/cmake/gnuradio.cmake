# SPDX-License-Identifier: GPL-3.0-or-later
# Finds GNU Radio and the Python that it was built for, which need not be the first on PATH.
set(given_python_dir "${GR_PYTHON_DIR}") # before GNU Radio's package can set it
find_package(Gnuradio 3.10 COMPONENTS fft)
if(NOT Gnuradio_FOUND)
    message(FATAL_ERROR "GNU Radio 3.10 or its headers (gnuradio-dev) are missing. "
                        "-DDSTC_GNURADIO=OFF builds the C library and the simulators without them.")
endif()
if(NOT Python3_EXECUTABLE)
    set(Python3_EXECUTABLE ${PYTHON_EXECUTABLE})
endif()
find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
set(PYBIND11_NOPYTHON ON)
find_package(pybind11 REQUIRED)

# Modules share their types only if pybind11 gives them one ABI tag. conda-forge's GNU Radio blanks
# parts of it, in the macros with which it builds its own bindings.
if(EXISTS ${Gnuradio_DIR}/GrPybind.cmake)
    file(STRINGS ${Gnuradio_DIR}/GrPybind.cmake blanks_abi_tag REGEX "PYBIND11_BUILD_ABI=\"\"")
endif()
if(blanks_abi_tag)
    set(DSTC_PYBIND11_DEFINITIONS PYBIND11_COMPILER_TYPE="" PYBIND11_BUILD_ABI="")
endif()

# Debian's Python searches lib/pythonX.Y/dist-packages under both /usr and /usr/local.
get_filename_component(site ${Python3_SITEARCH} NAME)
set(DSTC_PYTHON_DIR lib/python${Python3_VERSION_MAJOR}.${Python3_VERSION_MINOR}/${site}
    CACHE STRING "Where the Python package goes, unless GR_PYTHON_DIR says so")
if(given_python_dir)
    set(DSTC_PYTHON_DIR "${given_python_dir}")
endif()

# GNU Radio's headers take longer to compile than the blocks do, so a target reads them only once.
function(dstc_compile_as_one target)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0
        UNITY_BUILD_CODE_BEFORE_INCLUDE "// NOLINTNEXTLINE(bugprone-suspicious-include)")
endfunction()
