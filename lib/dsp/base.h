/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What every file of the library needs: errors, memory and a few small helpers. */
#pragma once

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "dstc/common.h"

#define DSTC_COUNT(array) (sizeof(array) / sizeof *(array))
#define DSTC_MIN(a, b) ((a) < (b) ? (a) : (b))
#define DSTC_MAX(a, b) ((a) > (b) ? (a) : (b))

/* Both fill `error`, if there is one, and return false. */
bool dstc_fail(dstc_error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));
bool dstc_fail_system(dstc_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Owns everything that one object allocates, so that creation has one failure check and
 * destruction is one call. After a failure the pool stays failed and gives only NULL.
 *
 *     dstc_pool *pool = dstc_pool_create();
 *     thing *self = DSTC_NEW(pool, thing, 1);
 *     ...
 *     return dstc_pool_check(pool, error) ? self : NULL;
 *
 * Internal parts take their owner's pool and need no destructor. */
typedef struct dstc_pool dstc_pool;

dstc_pool *dstc_pool_create(void); /* NULL acts as a failed pool */
void dstc_pool_destroy(dstc_pool *pool);

/* Zeroed and aligned for any vector. */
void *dstc_pool_alloc(dstc_pool *pool, size_t count, size_t size);
#define DSTC_NEW(pool, type, count) ((type *)dstc_pool_alloc(pool, count, sizeof(type)))

/* Returns `object`, to be destroyed with the pool. A NULL object fails the pool. */
void *dstc_pool_adopt(dstc_pool *pool, void *object, void (*destroy)(void *));
bool dstc_pool_ok(const dstc_pool *pool);

/* If the pool has failed, destroys it, reports the lack of memory and returns false. */
bool dstc_pool_check(dstc_pool *pool, dstc_error *error);

/* Seconds on a clock that never steps. */
double dstc_wall_time(void);

static inline size_t dstc_ceil_div(size_t a, size_t b)
{
    return (a + b - 1) / b;
}

static inline size_t dstc_round_up(size_t value, size_t multiple)
{
    return dstc_ceil_div(value, multiple) * multiple;
}

static inline float dstc_norm(dstc_cf32 z)
{
    return crealf(z) * crealf(z) + cimagf(z) * cimagf(z);
}

static inline dstc_cf32 dstc_mean(const dstc_cf32 *values, size_t count)
{
    /* Separate sums, so that the compiler may add them as one vector. */
    enum { LANES = 16 };
    float sums[LANES] = {0};
    const float *parts = (const float *)values;
    size_t i = 0;
    for (; i + LANES <= 2 * count; i += LANES)
        for (size_t lane = 0; lane < LANES; lane++)
            sums[lane] += parts[i + lane];
    for (; i < 2 * count; i++)
        sums[i % 2] += parts[i];
    for (size_t lane = 2; lane < LANES; lane++)
        sums[lane % 2] += sums[lane];
    return (sums[0] + I * sums[1]) / (float)count;
}

/* exp(j 2 pi cycles), exact also after many cycles. */
static inline dstc_cf32 dstc_phasor(double cycles)
{
    float angle = (float)(2 * M_PI * (cycles - rint(cycles)));
    return cosf(angle) + I * sinf(angle);
}

static inline double dstc_from_db(double db)
{
    return pow(10, db / 10);
}
