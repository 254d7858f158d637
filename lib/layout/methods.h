/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a scheme implements: a source, a relay and a destination. The functions are those of
 * dstc/link.h, on the scheme's own state. Each create() takes all memory from the pool, copies what
 * it needs of the layout, and returns NULL only if the pool has failed. */
#pragma once

#include "dstc/code.h"
#include "layout/detection.h"

typedef struct {
    void *(*create)(dstc_pool *pool, const dstc_layout *layout, unsigned user);
    void (*execute)(void *self, const uint8_t *coded, dstc_cf32 *samples);
    void (*encode)(void *self, const uint8_t *coded, dstc_cf32 *symbols);
    void (*modulate)(void *self, const dstc_cf32 *symbols, dstc_cf32 *samples);
} dstc_source_methods;

/* Of a received frame after the matched filter, where the source sends at unit power. */
typedef struct {
    double signal, noise;
} dstc_powers;

/* A relay that amplifies. frame/relay.c builds every value of `forward` on it. */
typedef struct {
    void *(*create)(dstc_pool *pool, const dstc_layout *layout, unsigned index);
    /* Takes the source's frame, which must last until send() returns. */
    void (*hear)(void *self, const dstc_cf32 *in);
    /* That frame's powers, and the gate's threshold for their ratio. Both are NULL in a scheme
     * without the trait `selective`. */
    dstc_powers (*measure)(void *self);
    double (*threshold)(const void *self, const dstc_settings *settings);
    /* Writes the relay's part of the code, at `amplitude` times its usual gain. */
    void (*send)(void *self, double amplitude, dstc_cf32 *out);
    void (*reveal)(void *self, uint64_t seed, uint64_t frame); /* may be NULL */
    void (*describe)(const void *self, dstc_relay_code *code); /* which starts as zeros */
    void (*expect)(void *self, const bool *fingers);           /* NULL unless it has a RAKE */
} dstc_relay_methods;
