/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "node/source.h"

#include <volk/volk.h>

#include "frame/source.h"
#include "node/inspect.h"

static void scale(dstc_source_node *node, dstc_cf32 *samples, size_t count)
{
    volk_32f_s32f_multiply_32f((float *)samples, (const float *)samples,
                               node->format.amplitude[DSTC_PHASE_SOURCE], 2 * count);
}

dstc_source_node *dstc_source_node_create(const dstc_profile *profile, dstc_error *error)
{
    dstc_format format;
    if (!dstc_one_way_format_init(&format, profile, error))
        return NULL;
    const dstc_layout *layout = &format.layout;
    dstc_pool *pool = dstc_pool_create();
    dstc_source_node *node = DSTC_NEW(pool, dstc_source_node, 1);
    if (node)
        *node = (dstc_source_node){.pool = pool,
                                   .format = format,
                                   .kernels = DSTC_KERNELS(dstc_dsp_kernels, dstc_isa_current()),
                                   .packer = dstc_packer_create(pool, layout),
                                   .coder = dstc_coder_create(pool, &layout->bits),
                                   .source = dstc_source_new(pool, layout, 0),
                                   .samples = dstc_training_fields_create(pool, &format, 0).samples,
                                   .data = DSTC_NEW(pool, uint8_t, layout->bits.data_bits),
                                   .coded = DSTC_NEW(pool, uint8_t, layout->bits.coded_bits)};
    if (!dstc_pool_check(pool, error))
        return NULL;
    node->burst = (dstc_burst){node->samples, format.burst[DSTC_PHASE_SOURCE].length, 0, 0};
    scale(node, node->samples, node->burst.length);
    node->known_clipped = node->kernels->clip(node->samples, node->burst.length);
    return node;
}

void dstc_source_node_destroy(dstc_source_node *node)
{
    dstc_pool_destroy(node ? node->pool : NULL);
}

void dstc_source_node_reset(dstc_source_node *node)
{
    node->sequence = 0;
    node->free_from = 0;
}

void dstc_source_node_set_time(dstc_source_node *node, int64_t time)
{
    node->free_from = DSTC_MAX(-DSTC_MAX_TIME, DSTC_MIN(time, DSTC_MAX_TIME));
}

const dstc_burst *dstc_source_node_send(dstc_source_node *node, const uint8_t *payload,
                                        size_t length, int64_t earliest, dstc_error *error)
{
    const dstc_format *format = &node->format;
    earliest = DSTC_MAX(earliest, node->free_from);
    if (!dstc_packet_fits(&format->layout, length, error))
        return NULL;
    if (earliest > DSTC_MAX_TIME) {
        dstc_fail(error, "a time of %lld samples is out of range", (long long)earliest);
        return NULL;
    }
    dstc_cf32 *frame = node->samples + format->burst[DSTC_PHASE_SOURCE].frame;
    dstc_pack(node->packer, payload, length, node->sequence++, node->data);
    dstc_coder_encode(node->coder, node->data, node->coded);
    dstc_source_execute(node->source, node->coded, frame);
    const size_t samples = format->layout.phase[DSTC_PHASE_SOURCE].samples;
    scale(node, frame, samples);
    node->burst.clipped = node->known_clipped + node->kernels->clip(frame, samples);
    node->burst.time = dstc_schedule_next_start(&format->schedule, earliest);
    node->free_from = node->burst.time + (int64_t)format->schedule.period;
    return &node->burst;
}
