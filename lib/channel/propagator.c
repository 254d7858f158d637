/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/propagator.h"

#include "channel/fader.h"
#include "dsp/resampler.h"

enum {
    /* The resampler changes its filter this often. Keeping to one grid of the receiver's time makes
     * the result independent of the stretch that was asked for. */
    GRID = 64,
    PIECE = 16 * GRID
};

struct dstc_propagator {
    dstc_fader *fader;
    dstc_resampler *resampler;
    int64_t reach, memory, latency;
    dstc_cf32 *resampled;
};

dstc_oscillator dstc_oscillator_draw(const dstc_settings *settings, uint64_t seed, uint64_t frame,
                                     unsigned node)
{
    dstc_stream stream = dstc_stream_of(seed, frame, DSTC_RANDOM_OSCILLATOR, node);
    double carrier = settings->cfo / (settings->fft * settings->sps), clock = settings->ppm * 1e-6;
    return (dstc_oscillator){carrier * (2 * dstc_random_uniform(stream, 0) - 1),
                             clock * (2 * dstc_random_uniform(stream, 1) - 1),
                             dstc_random_uniform(stream, 2)};
}

/* The samples that `other` gains in one of `own`. */
static double slip(const dstc_oscillator *own, const dstc_oscillator *other)
{
    return (other->clock - own->clock) / (1 + own->clock);
}

double dstc_clock_lead(const dstc_oscillator *own, const dstc_oscillator *other, int64_t time)
{
    return other->start - own->start + ((double)time - own->start) * slip(own, other);
}

dstc_propagator *dstc_propagator_create(dstc_pool *pool, const dstc_settings *settings)
{
    dstc_propagator *self = DSTC_NEW(pool, dstc_propagator, 1);
    if (!self)
        return NULL;
    unsigned reach = dstc_interpolation_reach(settings);
    size_t memory = dstc_fader_memory(settings);
    *self = (dstc_propagator){.fader = dstc_fader_create(pool, settings),
                              .resampler = dstc_resampler_create(pool, reach),
                              .reach = reach,
                              .memory = (int64_t)memory,
                              .latency = (int64_t)dstc_fader_latency(settings),
                              .resampled = DSTC_NEW(pool, dstc_cf32, memory + PIECE + 2 * GRID)};
    return dstc_pool_ok(pool) ? self : NULL;
}

/* The receiver's sample at `time` shows the sender's at `time` plus this, by the fader's first tap.
 */
static double shift(const dstc_propagator *propagator, const dstc_crossing *crossing, int64_t time)
{
    return dstc_clock_lead(&crossing->receiver, &crossing->sender, time) - crossing->link.delay +
           (double)propagator->latency;
}

dstc_span dstc_propagator_needs(const dstc_propagator *propagator, const dstc_crossing *crossing,
                                dstc_span heard)
{
    const int64_t margin = propagator->reach + 2;
    return (dstc_span){heard.first + llrint(shift(propagator, crossing, heard.first)) - margin -
                           propagator->memory,
                       heard.end + llrint(shift(propagator, crossing, heard.end)) + margin};
}

dstc_span dstc_propagator_reaches(const dstc_propagator *propagator, const dstc_crossing *crossing,
                                  dstc_span sent)
{
    const int64_t margin = propagator->reach + 2;
    const double rate = 1 + slip(&crossing->receiver, &crossing->sender);
    return (dstc_span){sent.first - llrint(shift(propagator, crossing, sent.first) / rate) - margin,
                       sent.end - llrint(shift(propagator, crossing, sent.end) / rate) + margin +
                           propagator->memory};
}

static int64_t round_down(int64_t time, int64_t power_of_two)
{
    return time & -power_of_two;
}

/* Adds the receiver's `piece` to `out`, which starts there. */
static void add_piece(dstc_propagator *propagator, const dstc_crossing *crossing,
                      const dstc_cf32 *samples, dstc_span sent, dstc_cf32 *out, dstc_span piece)
{
    const dstc_oscillator *sender = &crossing->sender, *receiver = &crossing->receiver;
    const int64_t from = round_down(piece.first - propagator->memory, GRID);
    dstc_resampler_execute(propagator->resampler, samples, (size_t)(sent.end - sent.first),
                           (double)(from - sent.first) + shift(propagator, crossing, from),
                           1 + slip(receiver, sender), propagator->resampled,
                           (size_t)(round_down(piece.end + GRID - 1, GRID) - from));
    const double frequency =
        (sender->carrier + crossing->link.offset - receiver->carrier) / (1 + receiver->clock);
    const dstc_carrier carrier = {
        dstc_cycles_at(frequency, piece.first) - frequency * receiver->start, frequency};
    dstc_fader_add_turning(propagator->fader, propagator->resampled + (piece.first - from), out,
                           (uint64_t)piece.first, &carrier, (size_t)(piece.end - piece.first));
}

void dstc_propagator_add(dstc_propagator *propagator, const dstc_crossing *crossing,
                         const dstc_cf32 *samples, dstc_span sent, dstc_cf32 *out, dstc_span heard)
{
    dstc_span reached = dstc_propagator_reaches(propagator, crossing, sent);
    /* On the grid, rounding does not depend on how many zeros end the burst. */
    const int64_t first = DSTC_MAX(round_down(reached.first, GRID), heard.first);
    const int64_t end = DSTC_MIN(round_down(reached.end + GRID - 1, GRID), heard.end);
    if (first >= end || sent.first >= sent.end || crossing->link.gain == 0)
        return;
    dstc_fader_draw(propagator->fader, &crossing->link, 0);
    for (int64_t from = first, to; from < end; from = to) {
        to = DSTC_MIN(round_down(from, PIECE) + PIECE, end);
        add_piece(propagator, crossing, samples, sent, out + (from - heard.first),
                  (dstc_span){from, to});
    }
}

double dstc_propagator_link_power(dstc_propagator *propagator, const dstc_link_state *link,
                                  int64_t time)
{
    dstc_fader_draw(propagator->fader, link, 0);
    return dstc_fader_power(propagator->fader, (uint64_t)time);
}
