/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The points of a run: a base profile and every combination of the values given for its keys. */
#pragma once

#include "dsp/base.h"
#include "dstc/profile.h"

enum { MAX_POINTS = 10000, MAX_KEYS = 128, LABEL_SIZE = 256 };

typedef struct {
    const char *key; /* as the key table spells it */
    const char **value;
    size_t count;
} sweep_axis;

typedef struct {
    dstc_profile *base;        /* with the keys that have one value */
    sweep_axis axis[MAX_KEYS]; /* the last varies fastest */
    size_t axes;
    /* The keys that a resumed run's files lack, by index. They stay out of those files, and keep
     * the value under which the run began: their DSTC_KEY_ABSENT. */
    bool absent[MAX_KEYS];
} sweep;

/* Reads `text`: values and ranges START:END[:STEP], joined by commas. A key given twice keeps its
 * later values. `snr` varies fastest, and the other keys in the order given. */
bool sweep_add(sweep *points, dstc_pool *pool, unsigned key_index, const char *text,
               dstc_error *error);

/* Call this once, after the last sweep_add(). `base` is a preset's name or a profile file. */
bool sweep_set_base(sweep *points, dstc_pool *pool, const char *base, dstc_error *error);

size_t sweep_size(const sweep *points);

/* The caller destroys the profile. A point without relays has `direct = on`, whatever was given. */
dstc_profile *sweep_profile(const sweep *points, size_t point, dstc_error *error);

/* Whether that rule overrides a `direct = off` at this point. */
bool sweep_overrides_direct(const sweep *points, size_t point);

/* How many points in a row differ in `snr` alone. */
size_t sweep_snr_count(const sweep *points);

/* Such as "tau 0.5, snr 20", from the keys that vary; empty if none does. */
void sweep_label(const sweep *points, size_t point, char *label, size_t size);
