/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A frame's air time and energy. The energy is measured on the samples that the source sends, and
 * on those that each relay sends when it hears them without fading or noise. */
#include "burst/training_fields.h"
#include "cell/plan.h"
#include "frame/relay.h"
#include "frame/source.h"
#include "sim/chain.h"

/* A frame's energy varies with its data. Over this many samples the mean is good to 0.03 dB. */
enum { LEAST_SAMPLES = 1 << 14 };

static const double NO_NOISE_DB = 100;

static double energy_of(const dstc_cf32 *samples, size_t count)
{
    double energy = 0;
    for (size_t i = 0; i < count; i++)
        energy += dstc_norm(samples[i]);
    return energy;
}

/* A relay with `gain = fixed` sends more if its first hop is stronger. Others send their share. */
static void hear(const dstc_settings *settings, unsigned relay, const dstc_cf32 *sent, size_t count,
                 dstc_cf32 *heard)
{
    const bool scales = settings->gain == DSTC_GAIN_FIXED && settings->first_hop != DSTC_HOP_IDEAL;
    const float gain =
        scales ? (float)dstc_from_db(dstc_hop_gain_db(settings, false, relay) / 2) : 1;
    for (size_t i = 0; i < count; i++)
        heard[i] = gain * sent[i];
}

/* Of one user and its relays, where the source sends at unit power. */
static double frame_energy(dstc_pool *pool, dstc_layout layout)
{
    dstc_settings *settings = &layout.settings;
    settings->snr = NO_NOISE_DB;
    settings->forward = DSTC_AMPLIFY;
    const size_t first = layout.phase[DSTC_PHASE_SOURCE].samples;
    const size_t second = layout.phase[DSTC_PHASE_RELAYS].samples;
    dstc_source *source = dstc_source_new(pool, &layout, 0);
    dstc_relay *relay[DSTC_MAX_COLUMNS];
    for (unsigned r = 0; r < settings->relays; r++)
        relay[r] = dstc_relay_new(pool, &layout, r);
    uint8_t *bits = DSTC_NEW(pool, uint8_t, layout.bits.coded_bits);
    dstc_cf32 *sent = DSTC_NEW(pool, dstc_cf32, first), *heard = DSTC_NEW(pool, dstc_cf32, first);
    dstc_cf32 *forwarded = DSTC_NEW(pool, dstc_cf32, second);
    if (!dstc_pool_ok(pool))
        return 0;

    const size_t frames = dstc_ceil_div(LEAST_SAMPLES, first);
    double energy = 0;
    for (size_t frame = 0; frame < frames; frame++) {
        dstc_sim_bits(0, frame, 0, bits, layout.bits.coded_bits);
        dstc_source_execute(source, bits, sent);
        energy += energy_of(sent, first);
        for (unsigned r = 0; r < settings->relays; r++) {
            hear(settings, r, sent, first, heard);
            dstc_relay_reveal(relay[r], 0, frame);
            dstc_relay_execute(relay[r], heard, forwarded);
            energy += energy_of(forwarded, second);
        }
    }
    return energy / (double)frames;
}

/* Of all that the source's and the relays' bursts carry besides their frames. */
static double training_energy(dstc_pool *pool, const dstc_format *format)
{
    double energy = 0;
    for (size_t transmitter = 0; transmitter <= format->layout.settings.relays; transmitter++) {
        const dstc_training_fields fields = dstc_training_fields_create(pool, format, transmitter);
        if (dstc_pool_ok(pool))
            energy += energy_of(fields.samples, format->burst[transmitter > 0].length);
    }
    return energy;
}

/* Of a user's preambles and ranging bursts, and its share of the beacon, in one period. A preamble
 * has the energy of a frame of its length. */
static double cell_energy(dstc_pool *pool, const dstc_cell_plan *plan)
{
    const dstc_settings *settings = &plan->format.layout.settings;
    const double power = pow(settings->level / dstc_node_amplitude(settings), 2);
    return frame_energy(pool, plan->preamble) +
           power * (double)plan->beacon.length / settings->users +
           power * (double)plan->ranging.length * (1 + settings->relays) / plan->rounds;
}

bool dstc_sim_cost(const dstc_profile *profile, dstc_cost *cost, dstc_error *error)
{
    dstc_layout layout;
    if (!dstc_kernels(error) || !dstc_sim_layout(&layout, profile, error))
        return false;
    const dstc_settings *settings = &layout.settings;
    dstc_pool *pool = dstc_pool_create();
    double energy = frame_energy(pool, layout);
    size_t bits = dstc_free_bits(&layout);
    size_t samples = layout.phase[DSTC_PHASE_SOURCE].samples +
                     (settings->relays ? layout.phase[DSTC_PHASE_RELAYS].samples : 0);
    const dstc_profile *nodes = settings->radio ? dstc_sim_node_profile(pool, profile) : NULL;
    dstc_format format;
    dstc_cell_plan plan;
    if (nodes && settings->beacon && dstc_cell_plan_init(&plan, nodes, NULL)) {
        energy += cell_energy(pool, &plan);
        bits = 8 * layout.payload_bytes;
        samples = (size_t)plan.period;
    } else if (nodes && dstc_format_init(&format, nodes, NULL)) {
        energy += training_energy(pool, &format);
        bits = 8 * layout.payload_bytes;
        samples = format.schedule.period;
    }
    if (!dstc_pool_check(pool, error))
        return false;
    dstc_pool_destroy(pool);
    /* A symbol's energy is that of its `sps` samples over their number, as is N0. */
    const double bit_energy = energy / settings->sps / (double)bits;
    *cost = (dstc_cost){(double)(settings->users * bits) / (double)samples,
                        10 * log10(bit_energy / dstc_layout_noise(&layout))};
    return true;
}
