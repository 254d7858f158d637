# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(loopback C CXX)

find_package(gnuradio-dstc 1.2 REQUIRED)

add_executable(loopback loopback.cc)
target_link_libraries(loopback PRIVATE gnuradio::gnuradio-dstc)
