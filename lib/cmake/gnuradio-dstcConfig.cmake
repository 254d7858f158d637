# SPDX-License-Identifier: GPL-3.0-or-later
# find_package(gnuradio-dstc) gives the target gnuradio::gnuradio-dstc.
include(CMakeFindDependencyMacro)
if(NOT TARGET gnuradio::gnuradio-runtime)
    find_dependency(Gnuradio 3.10)
endif()
find_dependency(dstc PATHS "${CMAKE_CURRENT_LIST_DIR}/../dstc" NO_DEFAULT_PATH)
include("${CMAKE_CURRENT_LIST_DIR}/gnuradio-dstcTargets.cmake")
