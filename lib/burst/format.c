/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "burst/format.h"

#include <Random123/philox.h>

#include "ofdm/pulse.h"

enum {
    MIN_PERIOD = 64, /* symbols */
    /* The signal field has at least this many bins, which hold each coded bit 2.7 times. It is
     * then read about 3 dB under the SNR that the weakest mode needs. */
    SIGNAL_BINS = 416
};

/* The known symbols do not follow the profile unless they must, so that nodes with different
 * profiles can still hear each other and say so. They must find the carrier to a fraction of a
 * subcarrier, and be heard as far under the noise as a spreading scheme's frame. The delay spread
 * may fill three eighths of the period: nearer a half, it looks like noise and has no clear middle.
 */
static size_t period_of(const dstc_layout *layout)
{
    const dstc_settings *settings = &layout->settings;
    const size_t prefix = DSTC_MAX(settings->cp1, settings->cp2);
    const size_t delay_spread =
        DSTC_MAX(prefix, settings->taps + (size_t)dstc_longest_delay(settings));
    const double spreading_gain = fmin(32, layout->unit_noise * dstc_source_share(settings));
    size_t period = MIN_PERIOD;
    while (3 * period < 8 * delay_spread || period < settings->fft / 8 ||
           (double)period < 30 * spreading_gain)
        period *= 2;
    return period;
}

static dstc_burst_shape shape_of(const dstc_format *format, dstc_phase phase)
{
    const dstc_settings *settings = &format->layout.settings;
    dstc_burst_shape shape = {.transmitters = phase == DSTC_PHASE_SOURCE ? 1 : settings->relays};
    size_t end = dstc_ltf_start(format, shape.transmitters);
    if (dstc_has_signal_field(format)) {
        shape.signal = end + 2 * format->margin;
        shape.signal_symbols = dstc_round_up(dstc_ceil_div(SIGNAL_BINS, format->used),
                                             dstc_signal_block(shape.transmitters));
        end = shape.signal + shape.signal_symbols * format->signal_symbol;
    }
    shape.frame = end + format->margin;
    shape.postamble = shape.frame + format->layout.phase[phase].samples + format->margin;
    /* A receiver looks for the postamble as late as the clocks can make it. And it tells the phases
     * apart only after the last relay's position, on a timing up to two segments late. The burst
     * lasts that long, so that it needs no later samples to come out. */
    const size_t with_frame =
        shape.postamble + format->symbol + shape.postamble / DSTC_DRIFT_DIVISOR;
    const size_t shortest = dstc_preamble_reach(format) + 2 * format->segment;
    const size_t tail = format->margin + settings->pad;
    shape.length = DSTC_MAX(with_frame, shortest) + tail;
    shape.bare_length = DSTC_MAX(end + format->segment, shortest) + tail;
    return shape;
}

static bool set_schedule(dstc_format *format, dstc_error *error)
{
    const dstc_settings *settings = &format->layout.settings;
    const size_t source = format->burst[DSTC_PHASE_SOURCE].length;
    size_t longest =
        DSTC_MAX(source, settings->relays ? format->burst[DSTC_PHASE_RELAYS].length : 0);
    const size_t guard = 2 * format->segment + longest / DSTC_DRIFT_DIVISOR;
    return dstc_schedule_init(&format->schedule, settings, longest + guard, source, error);
}

bool dstc_format_init(dstc_format *format, const dstc_profile *profile, dstc_error *error)
{
    if (!dstc_layout_init_radio(&format->layout, profile, error))
        return false;
    const dstc_settings *settings = &format->layout.settings;
    if (format->layout.payload_bytes == 0)
        return dstc_fail(error,
                         "blocks = %zu holds %zu data bits, and a packet needs more than %d: raise "
                         "blocks, or set payload",
                         format->layout.blocks, format->layout.bits.data_bits,
                         8 * DSTC_PACKET_OVERHEAD + 7);
    if (format->layout.payload_bytes > UINT16_MAX)
        return dstc_fail(error,
                         "blocks = %zu holds %zu bytes, and a packet at most %d: lower blocks",
                         format->layout.blocks, format->layout.payload_bytes, UINT16_MAX);
    format->sps = settings->sps;
    format->period = period_of(&format->layout);
    /* Without a pulse, the band's edges must stay free for the radios' own filters. */
    format->used = format->sps == 1 ? format->period * 13 / 16 : format->period - 2;
    format->segment = format->sps * format->period / 4;
    format->symbol = 6 * format->segment;
    format->signal_symbol = 5 * format->segment;
    format->margin = format->sps * dstc_pulse_reach(settings);
    format->stf = settings->pad + format->margin;
    for (dstc_phase phase = 0; phase < 2; phase++) {
        format->burst[phase] = shape_of(format, phase);
        double amplitude =
            dstc_node_amplitude(settings) * (phase ? sqrt(dstc_relay_power(settings)) : 1);
        format->amplitude[phase] = (float)amplitude;
        format->solo_boost[phase] = (float)fmin(sqrt((double)format->burst[phase].transmitters),
                                                settings->level / amplitude);
    }
    return set_schedule(format, error);
}

bool dstc_node_format_init(dstc_format *format, const dstc_profile *profile, dstc_error *error)
{
    if (!dstc_format_init(format, profile, error))
        return false;
    if (format->layout.settings.beacon)
        return dstc_fail(error, "with beacon = on, which several users imply, every node both "
                                "sends and receives: use the nodes of dstc/cell.h");
    return format->layout.settings.select == DSTC_SELECT_ALL ||
           dstc_fail(error, "select = best needs every link's true gain, so only the simulator "
                            "can run it: use select = all, or dstc_ber");
}

bool dstc_one_way_format_init(dstc_format *format, const dstc_profile *profile, dstc_error *error)
{
    if (!dstc_node_format_init(format, profile, error))
        return false;
    return !format->layout.settings.duplex ||
           dstc_fail(error, "duplex = on needs two ends that both send and receive: use the Link "
                            "block, dstc_link or dstc/end.h, or set duplex = off");
}

/* Random phases, and not a chirp: a chirp cannot tell a carrier offset from a delay. */
dstc_cf32 dstc_known_value(const dstc_format *format, size_t transmitter, dstc_known which,
                           size_t bin)
{
    ptrdiff_t frequency = (ptrdiff_t)bin - (ptrdiff_t)format->period / 2;
    if (frequency == 0 || labs(frequency) > (ptrdiff_t)format->used / 2 ||
        (which == DSTC_STF && frequency % 4 != 0))
        return 0;
    philox2x32_ctr_t counter = {{(uint32_t)frequency, which}};
    return dstc_phasor(philox2x32(counter, (philox2x32_key_t){{transmitter}}).v[0] * 0x1p-32);
}
