/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The faults of a direct-conversion front end: phase noise, image, carrier leak and the analog
 * filter. The figures are those of Ettus's data sheet for the B210. */
#pragma once

#include "air/options.h"

/* One channel of one radio. It does nothing unless the radio's model is `impaired`. */
typedef struct dstc_front_end dstc_front_end;

dstc_front_end *dstc_front_end_create(dstc_pool *pool, const dstc_radio_options *options,
                                      dstc_radio_side side, unsigned channel);

/* A quadrature calibration that has gone wrong leaves a far stronger image. */
void dstc_front_end_calibrate(dstc_front_end *self, bool spoilt);

/* Passes the side's next samples, at most DSTC_RADIO_RX_PACKET, through its mixer, in place. */
void dstc_front_end_mix(dstc_front_end *self, const dstc_tuning *tuning, dstc_cf32 *samples,
                        size_t count);

/* The amplitude gain of the analog filter for a signal centred on `frequency`, in Hz. */
double dstc_analog_filter_gain(const dstc_tuning *tuning, double frequency);
