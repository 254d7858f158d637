/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The source node's state, which the destination reads to count errors in a simulation. */
#pragma once

#include "burst/training_fields.h"
#include "dsp/kernels.h"
#include "packet/packet.h"

struct dstc_source_node {
    dstc_pool *pool;
    dstc_format format;
    const dstc_dsp_kernels *kernels;
    dstc_packer *packer;
    dstc_coder *coder;
    dstc_source *source;
    dstc_cf32 *samples;
    size_t known_clipped; /* in the known symbols, which every burst shares */
    uint8_t *data, *coded;
    uint32_t sequence;
    int64_t free_from;
    dstc_burst burst;
};
