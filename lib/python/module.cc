/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "python/bindings.h"

#include <gnuradio/dstc/api.h>

PYBIND11_MODULE(_native, module)
{
    py::module_::import("gnuradio.gr"); /* registers the blocks' base classes */
    py::register_exception_translator([](std::exception_ptr thrown) {
        try {
            std::rethrow_exception(std::move(thrown));
        } catch (const gr::dstc::system_failure &failure) {
            PyErr_SetString(PyExc_OSError, failure.what());
        }
    });
    bind_profile(module);
    bind_codes(module);
    bind_nodes(module);
    bind_blocks(module);
    bind_captures(module);
    bind_sequences(module);
    bind_programs(module);
    bind_link(module);
    bind_lab(module);
    bind_traffic(module);
}
