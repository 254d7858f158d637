/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The parts of gnuradio.dstc._native. */
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

void bind_profile(py::module_ &module);
void bind_codes(py::module_ &module); /* after bind_profile() */
void bind_nodes(py::module_ &module);
void bind_blocks(py::module_ &module);
void bind_captures(py::module_ &module);
void bind_sequences(py::module_ &module);
void bind_programs(py::module_ &module);
void bind_link(py::module_ &module);
void bind_lab(py::module_ &module);
void bind_traffic(py::module_ &module);
