/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sync/presence.h"

#include <volk/volk.h>

/* Significances, as in sync/significance.h. A busy band can offer 1e9 tries a minute, so a burst
 * needs BURST_THRESHOLD in all, which chance gives once in 1e13. Part must come from its header. */
static const float BURST_THRESHOLD = 31, HEADER_THRESHOLD = 5;
static const float POSSIBLE_THRESHOLD = 7;  /* at which a signal field is worth decoding */
static const float SEARCH_THRESHOLD = 30;   /* at which no other carrier or phase is tried */
static const float CHANCE_SIGNIFICANCE = 7; /* of the best of an absent link's delays */

/* Significance ignores scale, and without noise a silent position holds only the tails of its
 * neighbours. So each is taken to have at least this share of the loudest one's power as noise. */
static const float MIN_NOISE_SHARE = 1e-4F;

/* Of a transmitter's LTF and header, one counts as spoilt if it has this many times the other's
 * energy. */
static const float SPOILT_RATIO = 2;

enum { BINS_PER_CYCLE = 4 }; /* a carrier offset of one cycle a segment */

/* One position's LTF and header. Spectra are taken when they are first needed. */
typedef struct {
    ptrdiff_t time;
    dstc_usable usable;
    dstc_cf32 *spectrum[2];
    bool analysed[2];
} position_view;

struct dstc_presence {
    const dstc_analyser *analyser;
    dstc_delay_profile *profile;
    dstc_header_reader *headers;
    double carrier_range; /* in cycles a segment */
    dstc_cf32 *response;

    const dstc_cf32 *samples;
    const dstc_sync_state *state;
    position_view view[DSTC_MAX_RELAYS];
    float floor;
};

typedef struct {
    dstc_phase phase;
    int cycles; /* a segment, between the rough carrier and the true one */
    size_t strongest;
    dstc_taps taps[DSTC_MAX_RELAYS];
    dstc_usable usable[DSTC_MAX_RELAYS];
} hypothesis;

dstc_presence *dstc_presence_create(dstc_pool *pool, const dstc_analyser *analyser,
                                    dstc_delay_profile *profile, dstc_header_reader *headers)
{
    const dstc_format *format = analyser->format;
    dstc_presence *self = DSTC_NEW(pool, dstc_presence, 1);
    if (!self)
        return NULL;
    self->analyser = analyser;
    self->profile = profile;
    self->headers = headers;
    self->carrier_range = dstc_carrier_range(format) / BINS_PER_CYCLE;
    self->response = DSTC_NEW(pool, dstc_cf32, format->period);
    for (size_t position = 0; position < dstc_positions(format); position++)
        for (size_t symbol = 0; symbol < 2; symbol++)
            self->view[position].spectrum[symbol] = DSTC_NEW(pool, dstc_cf32, 3 * format->period);
    return dstc_pool_ok(pool) ? self : NULL;
}

static void place_views(dstc_presence *self, const dstc_cf32 *samples, const dstc_sync_state *state)
{
    const dstc_format *format = self->analyser->format;
    const size_t window = format->sps * format->period;
    float loudest = 0;
    self->samples = samples;
    self->state = state;
    for (size_t position = 0; position < dstc_positions(format); position++) {
        position_view *view = &self->view[position];
        view->time = state->windows + (ptrdiff_t)dstc_ltf_start(format, position);
        view->analysed[0] = view->analysed[1] = false;
        const dstc_cf32 *first = samples + view->time + format->segment;
        const float ltf = self->analyser->kernels->energy(first, window);
        const float header = self->analyser->kernels->energy(first + format->symbol, window);
        view->usable = isfinite(ltf) && !(header <= SPOILT_RATIO * ltf) ? DSTC_USE_LTF
                       : ltf <= SPOILT_RATIO * header                   ? DSTC_USE_BOTH
                                                                        : DSTC_USE_HEADER;
        loudest = fmaxf(loudest, fminf(ltf, header) - (float)window * dstc_norm(state->offset));
    }
    self->floor = MIN_NOISE_SHARE * loudest / (float)window;
}

static const dstc_cf32 *bins_of(dstc_presence *self, size_t position, bool header, int cycles)
{
    const dstc_format *format = self->analyser->format;
    position_view *view = &self->view[position];
    if (!view->analysed[header])
        dstc_analyse(self->analyser, self->samples,
                     view->time + (ptrdiff_t)(header * format->symbol), self->state,
                     view->spectrum[header]);
    view->analysed[header] = true;
    return view->spectrum[header] + format->period + (ptrdiff_t)cycles * BINS_PER_CYCLE;
}

static void respond_to_ltf(dstc_presence *self, const hypothesis *tried, size_t position)
{
    volk_32fc_x2_multiply_conjugate_32fc(
        self->response, bins_of(self, position, false, tried->cycles),
        self->analyser->known[dstc_transmitter(tried->phase, position)][DSTC_LTF],
        self->analyser->format->period);
}

static void look_at(dstc_presence *self, hypothesis *tried, size_t position)
{
    respond_to_ltf(self, tried, position);
    tried->taps[position] = dstc_find_taps(self->profile, self->response, self->floor);
    tried->usable[position] = self->view[position].usable;
    const size_t transmitter = dstc_transmitter(tried->phase, position);
    if (dstc_has_signal_field(self->analyser->format) && tried->usable[position] == DSTC_USE_BOTH &&
        tried->taps[position].significance < SEARCH_THRESHOLD) {
        const dstc_taps both = dstc_header_extend_ltf(self->headers, transmitter,
                                                      bins_of(self, position, true, tried->cycles),
                                                      self->response, self->floor);
        if (both.significance > tried->taps[position].significance)
            tried->taps[position] = both;
    }
    if (tried->usable[position] != DSTC_USE_HEADER)
        return;
    dstc_header_reading unused;
    const dstc_taps taps = dstc_header_as_training(self->headers, transmitter,
                                                   bins_of(self, position, true, tried->cycles),
                                                   self->response, &unused);
    if (taps.significance > tried->taps[position].significance)
        tried->taps[position] = taps;
    else
        tried->usable[position] = DSTC_USE_LTF; /* it is the header that is missing */
}

static float significance_of(const hypothesis *tried)
{
    return tried->taps[tried->strongest].significance;
}

static void consider(dstc_presence *self, dstc_phase phase, int cycles, hypothesis *best)
{
    if (significance_of(best) >= SEARCH_THRESHOLD)
        return;
    hypothesis tried = {.phase = phase, .cycles = cycles};
    for (size_t position = 0; position < self->analyser->format->burst[phase].transmitters;
         position++) {
        look_at(self, &tried, position);
        if (tried.taps[position].significance > significance_of(&tried))
            tried.strongest = position;
    }
    if (significance_of(&tried) > significance_of(best))
        *best = tried;
}

static hypothesis best_hypothesis(dstc_presence *self, double likely_carrier)
{
    const double segment = (double)self->analyser->format->segment;
    const double found = self->state->carrier * segment,
                 likely = rint(likely_carrier * segment - found);
    const bool try_likely = likely == 0 || fabs(found + likely) <= self->carrier_range;
    const int farthest = (int)ceil(self->carrier_range + 0.5);
    hypothesis best = {0};
    for (dstc_phase phase = 0; phase < 2 && try_likely; phase++)
        consider(self, phase, (int)likely, &best);
    for (dstc_phase phase = 0; phase < 2; phase++)
        for (int i = 0; i <= 2 * farthest; i++) {
            const int cycles = i % 2 ? (i + 1) / 2 : -i / 2;
            if (cycles != likely && (cycles == 0 || fabs(found + cycles) <= self->carrier_range))
                consider(self, phase, cycles, &best);
        }
    return best;
}

static dstc_verdict judge(dstc_presence *self, const hypothesis *best)
{
    if (significance_of(best) >= DSTC_CONCLUSIVE)
        return DSTC_CERTAIN_BURST;
    if (dstc_has_signal_field(self->analyser->format))
        return significance_of(best) >= POSSIBLE_THRESHOLD ? DSTC_POSSIBLE_BURST : DSTC_NO_BURST;
    if (significance_of(best) < DSTC_LINK_THRESHOLD)
        return DSTC_NO_BURST;
    float from_ltfs = CHANCE_SIGNIFICANCE, from_headers = 0;
    for (size_t position = 0; position < DSTC_MAX_RELAYS; position++) {
        if (best->taps[position].significance < DSTC_LINK_THRESHOLD ||
            best->usable[position] == DSTC_USE_HEADER)
            continue;
        respond_to_ltf(self, best, position);
        dstc_keep_taps(self->profile, self->response, best->taps[position]);
        from_ltfs += best->taps[position].significance - CHANCE_SIGNIFICANCE;
        from_headers +=
            dstc_header_significance(self->headers, dstc_transmitter(best->phase, position),
                                     bins_of(self, position, true, best->cycles), self->response);
    }
    return from_headers >= HEADER_THRESHOLD && from_ltfs + from_headers >= BURST_THRESHOLD
               ? DSTC_CERTAIN_BURST
               : DSTC_NO_BURST;
}

dstc_verdict dstc_detect_presence(dstc_presence *presence, const dstc_cf32 *samples,
                                  double likely_carrier, dstc_sync_state *state)
{
    const dstc_format *format = presence->analyser->format;
    place_views(presence, samples, state);
    const hypothesis best = best_hypothesis(presence, likely_carrier);
    const dstc_verdict verdict = judge(presence, &best);
    if (verdict == DSTC_NO_BURST)
        return verdict;
    const float least = fminf(DSTC_LINK_THRESHOLD, significance_of(&best));
    double earliest = INFINITY, latest = -INFINITY;
    for (size_t position = 0; position < DSTC_MAX_RELAYS; position++) {
        const float significance = best.taps[position].significance;
        state->link[position] = (dstc_link_estimate){.present = significance >= least,
                                                     .certain = significance >= BURST_THRESHOLD ||
                                                                position == best.strongest,
                                                     .usable = best.usable[position]};
        if (state->link[position].present) {
            earliest = DSTC_MIN(earliest, best.taps[position].delay);
            latest = DSTC_MAX(latest, best.taps[position].delay);
        }
    }
    state->phase = best.phase;
    state->carrier += best.cycles / (double)format->segment;
    state->windows += lrint((double)format->sps * (earliest + latest) / 2);
    return verdict;
}
