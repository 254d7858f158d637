/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the lab's plots need of the simulator. */
#include "dstc/sim.h"
#include "python/bindings.h"
#include <gnuradio/dstc/profile.h>

void bind_lab(py::module_ &module)
{
    module.def(
        "frame_cost",
        [](const gr::dstc::profile &profile) {
            dstc_cost cost;
            dstc_error error;
            if (!dstc_sim_cost(profile.get(), &cost, &error))
                throw py::value_error(error.message);
            return py::make_tuple(cost.bits_per_sample, cost.ebn0_db);
        },
        py::arg("profile"), "Payload bits a sample if no frame is lost, and Eb/N0 in dB.");
}
