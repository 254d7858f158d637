/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "air/model.h"

#include "dsp/base.h"

/* The N210 and the X310 carry a CBX daughterboard. The N310 has the X310's timing. */
static const dstc_radio_model models[] = {
    {.name = "ideal",
     .board = "dstc_air",
     .master_clock = 200e6,
     .gain = {{60, 0.25, 30}, {60, 0.25, 30}},
     .rx_channels = 2,
     .tx_packet = 4096,
     .buffer = DSTC_BUFFER_IDEAL,
     .locks_to_internal = true},
    {.name = "b210",
     .board = "dstc_air B210",
     .gain = {{76, 1, 38}, {89.75, 0.25, 59.75}},
     .bandwidth = {32e6, 200e3, 56e6},
     .pipeline = {57, 80, 160},
     .rx_channels = 2,
     .has_ad9361 = true,
     .tx_packet = 2040,
     .cut_off = 18,
     .buffer = DSTC_BUFFER_USB,
     .lock_time = 0.02,
     .impaired = true},
    {.name = "n210",
     .board = "dstc_air N210",
     .master_clock = 100e6,
     .gain = {{31.5, 0.5, 15.5}, {31.5, 0.5, 15.5}},
     .bandwidth = {40e6, 40e6, 40e6},
     .pipeline = {14, 14, 14},
     .rx_channels = 1,
     .tx_packet = 363,
     .buffer = DSTC_BUFFER_SOCKET,
     .locks_to_internal = true,
     .lock_time = 0.02,
     .impaired = true},
    {.name = "x310",
     .board = "dstc_air X310",
     .master_clock = 200e6,
     .gain = {{31.5, 0.5, 15.5}, {31.5, 0.5, 15.5}},
     .bandwidth = {40e6, 40e6, 40e6},
     .pipeline = {45, 45, 45},
     .rx_channels = 2,
     .tx_packet = 1996,
     .ignores_policy = true,
     .settling = 40e-6,
     .buffer = DSTC_BUFFER_SOCKET,
     .restart = 0.05,
     .locks_to_internal = true,
     .lock_time = 0.02,
     .impaired = true},
    {.name = "n310",
     .board = "dstc_air N310",
     .master_clock = 125e6,
     .gain = {{75, 0.5, 37.5}, {65, 0.5, 35}},
     .bandwidth = {100e6, 20e6, 100e6},
     .retunes_to = 2.5e9,
     .pipeline = {45, 45, 45},
     .rx_channels = 2,
     .tx_packet = 1996,
     .ignores_policy = true,
     .buffer = DSTC_BUFFER_SOCKET,
     .restart = 0.05,
     .locks_to_internal = true,
     .lock_time = 0.02,
     .impaired = true},
};

const dstc_radio_model *dstc_radio_model_at(unsigned index)
{
    return index < DSTC_COUNT(models) ? &models[index] : NULL;
}

double dstc_radio_model_pipeline(const dstc_radio_model *model, double rate)
{
    const double octaves = log2(rate / 2e6);
    if (octaves < 1e-3)
        return model->pipeline.slow;
    const double share = fmin(octaves / 4, 1);
    return rint(model->pipeline.medium + share * (model->pipeline.fast - model->pipeline.medium));
}
