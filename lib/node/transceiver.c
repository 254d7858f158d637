/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "node/transceiver.h"

void dstc_transceiver_init(dstc_transceiver *self, dstc_pool *pool, const dstc_format *format,
                           size_t transmitter, const bool wanted[2])
{
    const size_t longest =
        format->burst[transmitter ? DSTC_PHASE_RELAYS : DSTC_PHASE_SOURCE].length;
    self->format = *format;
    self->receiver = dstc_receiver_create(pool, &self->format, wanted, 1);
    self->fields = dstc_training_fields_create(pool, &self->format, transmitter);
    self->transmitter = dstc_burst_transmitter_create(pool, longest, dstc_resampler_reach(format));
    self->own_ltf = dstc_ltf_start(format, transmitter ? transmitter - 1 : 0);
    self->own_delay = dstc_own_delay_create(pool);
}

const dstc_reception *dstc_transceiver_take(dstc_transceiver *self, const dstc_cf32 *samples,
                                            size_t *taken, size_t end)
{
    const dstc_cf32 *first = *taken ? samples + *taken : samples; /* which may be NULL */
    const int64_t time = dstc_receiver_time(self->receiver);
    const dstc_reception *reception;
    const size_t count = dstc_receiver_take(self->receiver, first, end - *taken, &reception);
    if (self->self_trim)
        dstc_own_delay_hear(self->own_delay, first, count, time);
    *taken += count;
    return reception;
}

const dstc_burst *dstc_transceiver_send(dstc_transceiver *self, size_t length,
                                        dstc_departure departure)
{
    const dstc_settings *settings = &self->format.layout.settings;
    const double measured = dstc_own_delay_samples(self->own_delay);
    const double late = self->self_trim && !isnan(measured) ? measured : 0;
    departure.start += settings->trim - late;
    departure.gain *= self->format.amplitude[DSTC_PHASE_SOURCE];
    const dstc_burst *burst =
        dstc_transmit(&self->transmitter, self->fields.samples, length, departure);
    if (self->self_trim)
        dstc_own_delay_expect(self->own_delay, burst, self->own_ltf);
    if (settings->duplex)
        dstc_receiver_ignore(self->receiver, burst->time + llrint(late), burst->length);
    return burst;
}
