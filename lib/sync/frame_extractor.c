/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sync/frame_extractor.h"

#include <assert.h>

#include "dsp/resampler.h"
#include "sync/pilot_repair.h"

struct dstc_frame_extractor {
    const dstc_analyser *analyser;
    dstc_blanker *blanker;
    dstc_carrier_clock *carrier_clock;
    dstc_resampler *resampler;
    dstc_pilot_repair *pilot_repair;
    size_t longest;
    dstc_cf32 *blanked, *derotated, *frame;
};

dstc_frame_extractor *dstc_frame_extractor_create(dstc_pool *pool, const dstc_analyser *analyser,
                                                  size_t longest)
{
    const dstc_layout *layout = &analyser->format->layout;
    const size_t frame = DSTC_MAX(layout->phase[0].samples, layout->phase[1].samples);
    const unsigned reach = dstc_resampler_reach(analyser->format);
    dstc_frame_extractor *self = DSTC_NEW(pool, dstc_frame_extractor, 1);
    if (self)
        *self = (dstc_frame_extractor){
            analyser,
            dstc_blanker_create(pool, frame),
            dstc_carrier_clock_create(pool, analyser),
            dstc_resampler_create(pool, reach),
            dstc_pilot_repair_create(pool, analyser->format),
            longest,
            DSTC_NEW(pool, dstc_cf32, longest),
            DSTC_NEW(pool, dstc_cf32, frame + frame / 512 + 4 * (size_t)reach),
            DSTC_NEW(pool, dstc_cf32, frame)};
    return dstc_pool_ok(pool) ? self : NULL;
}

/* Returns the samples, or a blanked copy: the receiver may search the originals again. The frame's
 * head and its midambles are left alone, since a pilot or a reference block may put all its power
 * into one symbol. */
static const dstc_cf32 *blank(dstc_frame_extractor *self, const dstc_cf32 *samples, size_t count,
                              const dstc_phase_layout *layout, const dstc_sync_state *state,
                              dstc_blanked *blanked)
{
    const dstc_format *format = self->analyser->format;
    const size_t head = DSTC_MIN(layout->head + format->segment, layout->samples);
    const size_t first =
        (size_t)(lrint(state->start) + (ptrdiff_t)(format->burst[state->phase].frame + head));
    float power = (float)format->sps * state->noise;
    for (const dstc_link_estimate *link = state->link; link < state->link + DSTC_MAX_RELAYS; link++)
        power += link->muted ? 0 : link->power;
    dstc_blanker_spare(self->blanker, layout->midamble_period, head + format->segment);
    if (!dstc_blanker_find(self->blanker, samples + first,
                           DSTC_MIN(layout->samples - head, count - first), state->offset, power))
        return samples;
    memcpy(self->blanked, samples, count * sizeof *samples);
    *blanked = dstc_blanker_apply(self->blanker, self->blanked + first, state->offset);
    return self->blanked;
}

dstc_extracted dstc_extract_frame(dstc_frame_extractor *extractor, const dstc_cf32 *samples,
                                  size_t count, const dstc_phase_layout *frame,
                                  dstc_sender_memory *sender, dstc_sync_state *state)
{
    assert(count <= extractor->longest);
    const dstc_format *format = extractor->analyser->format;
    const dstc_dsp_kernels *kernels = extractor->analyser->kernels;
    dstc_extracted result = {0};
    if (frame)
        samples = blank(extractor, samples, count, frame, state, &result.blanked);
    if (sender)
        result.has_postamble =
            dstc_estimate_carrier_clock(extractor->carrier_clock, samples, frame, sender, state);
    if (!frame)
        return result;

    const size_t length = frame->samples;
    assert(length <= format->layout.phase[state->phase].samples);
    const double start = state->start + (double)format->burst[state->phase].frame * state->step;
    const size_t reach = dstc_resampler_reach(format), first = (size_t)start - reach;
    const size_t used =
        DSTC_MIN((size_t)((double)length * state->step) + 2 * reach + 2, count - first);
    kernels->rotate(extractor->derotated, samples + first, state->offset,
                    1 / format->amplitude[DSTC_PHASE_SOURCE], 0, -state->carrier, used);
    dstc_resampler_execute(extractor->resampler, extractor->derotated, used, start - (double)first,
                           state->step, extractor->frame, length);
    dstc_repair_pilots(extractor->pilot_repair, state, (double)first, extractor->frame);
    if (kernels->energy(extractor->frame, length) < 1e24F) /* false for NaN too */
        result.frame = extractor->frame;
    return result;
}
