/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dstc/meter.h"

#include "dsp/base.h"

void dstc_pattern(uint8_t *payload, size_t length)
{
    unsigned state = 0x7FFF;
    for (size_t i = 0; i < length; i++) {
        payload[i] = (uint8_t)(state >> 7 ^ state >> 6); /* eight steps at once */
        state = (state << 8 | payload[i]) & 0x7FFF;
    }
}

enum {
    SOURCES = 4,            /* that are told apart */
    LOST_IN_TIME_STEP = 256 /* the most frames that a step back of the radio's time may cost */
};

/* By how much a source's clock may outrun ours, as a share: several times any `ppm`. */
static const double CLOCK_TOLERANCE = 1e-3;

typedef struct {
    uint32_t sequence;
    double time;
} last_frame;

struct dstc_frame_counter {
    dstc_pool *pool;
    double period;
    size_t sources;
    last_frame source[SOURCES]; /* the one that was heard last comes first */
    double empty_periods;       /* in which no good frame came, less the frames counted missing */
};

dstc_frame_counter *dstc_frame_counter_create(size_t period, dstc_error *error)
{
    if (!period) {
        dstc_fail(error, "the period of the frames must be above 0");
        return NULL;
    }
    dstc_pool *pool = dstc_pool_create();
    dstc_frame_counter *self = DSTC_NEW(pool, dstc_frame_counter, 1);
    if (!dstc_pool_check(pool, error))
        return NULL;
    *self = (dstc_frame_counter){.pool = pool, .period = (double)period};
    return self;
}

void dstc_frame_counter_destroy(dstc_frame_counter *counter)
{
    if (counter)
        dstc_pool_destroy(counter->pool);
}

/* How many frames a source can have sent after `last` and before `time`. */
static double room_since(const dstc_frame_counter *self, const last_frame *last, double time)
{
    return fmax(0, rint((time - last->time) / self->period * (1 + CLOCK_TOLERANCE)) - 1);
}

static uint32_t numbers_between(const last_frame *last, uint32_t sequence)
{
    return sequence - last->sequence - 1; /* They wrap around. */
}

static bool goes_on_from(const dstc_frame_counter *self, size_t source, last_frame frame)
{
    const last_frame *last = &self->source[source];
    const uint32_t between = numbers_between(last, frame.sequence);
    return between < UINT32_MAX / 2 && between <= room_since(self, last, frame.time);
}

/* The radio's time was set back. How long that took is unknown, so a small step of the sequence
 * number is believed. */
static void follow_time_step(dstc_frame_counter *self, last_frame frame)
{
    const uint32_t between = numbers_between(&self->source[0], frame.sequence);
    const double periods = between <= LOST_IN_TIME_STEP ? between + 1 : 1;
    const double shift = frame.time - periods * self->period - self->source[0].time;
    for (size_t source = 0; source < self->sources; source++)
        self->source[source].time += shift;
}

/* Sets `*source` to the one that sent the frame, or to `sources` for a new one, and `*missing` to
 * what the numbers alone say. */
static dstc_sequence_step classify(const dstc_frame_counter *self, last_frame frame, size_t *source,
                                   uint32_t *missing)
{
    for (*source = 0; *source < self->sources; ++*source) {
        if (goes_on_from(self, *source, frame)) {
            *missing = numbers_between(&self->source[*source], frame.sequence);
            return *source ? DSTC_SEQUENCE_ALTERNATES : DSTC_SEQUENCE_FOLLOWS;
        }
        /* A fresh start is likelier than a second source. */
        if (*source == 0 && frame.sequence <= room_since(self, &self->source[0], frame.time)) {
            *source = self->sources;
            *missing = frame.sequence;
            return DSTC_SEQUENCE_STARTS;
        }
    }
    /* After a jump, the room is less than the frame's number. */
    *missing = self->sources ? (uint32_t)room_since(self, &self->source[0], frame.time) : 0;
    return self->sources ? DSTC_SEQUENCE_JUMPS : DSTC_SEQUENCE_STARTS;
}

dstc_sequence_step dstc_frame_counter_take(dstc_frame_counter *counter, uint32_t sequence,
                                           int64_t time, uint32_t *missing)
{
    const last_frame frame = {sequence, (double)time};
    if (counter->sources) {
        if (frame.time < counter->source[0].time)
            follow_time_step(counter, frame);
        counter->empty_periods += room_since(counter, &counter->source[0], frame.time);
    }
    size_t source;
    const dstc_sequence_step step = classify(counter, frame, &source, missing);
    *missing = (uint32_t)fmin(*missing, counter->empty_periods);
    counter->empty_periods -= *missing;
    counter->sources = DSTC_MIN(DSTC_MAX(counter->sources, source + 1), SOURCES);
    memmove(counter->source + 1, counter->source,
            DSTC_MIN(source, SOURCES - 1) * sizeof *counter->source);
    counter->source[0] = frame;
    return step;
}

int64_t dstc_measure_period(const int64_t *steps, size_t count, double period, double *measured)
{
    /* At a rate that is 4% off, the most at which bursts are found, longer steps are miscounted. */
    const double most_periods = 8;
    double samples = 0, periods = 0;
    for (size_t i = 0; i < count; i++) {
        const double whole = rint((double)steps[i] / period);
        if (whole >= 1 && whole <= most_periods) {
            samples += (double)steps[i];
            periods += whole;
        }
    }
    *measured = periods > 0 ? samples / periods : NAN;
    return (int64_t)samples;
}
