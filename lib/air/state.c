/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "air/state.h"

dstc_tuning dstc_radio_true_tuning(const dstc_radio *radio, dstc_radio_side side, unsigned channel)
{
    dstc_tuning tuning = radio->tuning[side][channel];
    tuning.rate *= radio->speed;
    tuning.frequency += radio->offset_hz;
    tuning.gain_db -= radio->options.model->gain[side].nominal;
    return tuning;
}

void dstc_radio_set_barrier(const dstc_radio *radio, dstc_radio_side side, double until)
{
    if (radio->options.lockstep)
        dstc_air_set_barrier(&radio->medium, side, until, radio->options.patience);
}
