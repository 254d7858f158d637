/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "medium/medium_input.h"

#include <assert.h>

enum {
    LEAST_SILENCE = 16, /* zeros before a burst: a steady signal may pass through zero */
    STRIDE = 32,        /* samples that are searched at once */
    SPARE_BURSTS = 64   /* for timed bursts that are shorter than the profile's */
};

void dstc_medium_input_init(dstc_medium_input *input, dstc_pool *pool, size_t capacity,
                            size_t least_period)
{
    size_t burst_room = 2 * (capacity / least_period) + SPARE_BURSTS;
    *input = (dstc_medium_input){.capacity = capacity,
                                 .samples = DSTC_NEW(pool, dstc_cf32, 2 * capacity),
                                 .least_period = (int64_t)least_period,
                                 .bursts = DSTC_NEW(pool, dstc_span, burst_room),
                                 .burst_room = burst_room};
}

static dstc_cf32 *at(const dstc_medium_input *input, int64_t time)
{
    return input->samples + (time - input->origin);
}

static dstc_span *burst(const dstc_medium_input *input, uint64_t number)
{
    return input->bursts + number % input->burst_room;
}

void dstc_medium_input_forget(dstc_medium_input *input, int64_t time)
{
    input->kept.first = DSTC_MIN(DSTC_MAX(time, input->kept.first), input->kept.end);
    while (input->first_burst + 1 < input->end_burst &&
           burst(input, input->first_burst)->end <= input->kept.first)
        input->first_burst++;
}

static bool silent(const dstc_cf32 *samples)
{
    uint32_t words[2 * STRIDE], any = 0;
    memcpy(words, samples, sizeof words);
    for (size_t i = 0; i < DSTC_COUNT(words); i++)
        any |= words[i];
    return !(any & INT32_MAX);
}

/* `span` without the zeros at its start, and without those at its end. */
static int64_t first_sound(const dstc_medium_input *input, dstc_span span)
{
    while (span.first + STRIDE <= span.end && silent(at(input, span.first)))
        span.first += STRIDE;
    while (span.first < span.end && *at(input, span.first) == 0)
        span.first++;
    return span.first;
}

static int64_t end_of_sound(const dstc_medium_input *input, dstc_span span)
{
    while (span.first + STRIDE <= span.end && silent(at(input, span.end - STRIDE)))
        span.end -= STRIDE;
    while (span.first < span.end && *at(input, span.end - 1) == 0)
        span.end--;
    return span.end;
}

static void find_bursts(dstc_medium_input *input, dstc_span fresh)
{
    while ((fresh.first = first_sound(input, fresh)) < fresh.end) {
        dstc_span *latest = input->open ? burst(input, input->end_burst - 1) : NULL;
        if (!latest || (fresh.first >= latest->first + input->least_period &&
                        fresh.first >= latest->end + LEAST_SILENCE)) {
            assert(input->end_burst - input->first_burst < input->burst_room);
            latest = burst(input, input->end_burst++);
            latest->first = fresh.first;
            input->open = true;
        }
        /* No other burst can begin before `certain`. */
        int64_t certain =
            DSTC_MAX(latest->first + input->least_period, fresh.first + LEAST_SILENCE);
        certain = DSTC_MIN(certain, fresh.end);
        latest->end = end_of_sound(input, (dstc_span){fresh.first, certain});
        fresh.first = certain;
    }
}

static size_t free_bursts(const dstc_medium_input *input)
{
    return input->burst_room - (size_t)(input->end_burst - input->first_burst);
}

static size_t room_from(const dstc_medium_input *input, int64_t time)
{
    return input->capacity - DSTC_MIN((size_t)(time - input->kept.first), input->capacity);
}

static void store(dstc_medium_input *input, const dstc_cf32 *samples, dstc_span span)
{
    const int64_t first = input->kept.first;
    if ((size_t)(span.end - input->origin) > 2 * input->capacity) {
        if (first < input->stored_end)
            memmove(input->samples, at(input, first),
                    (size_t)(input->stored_end - first) * sizeof *samples);
        input->origin = first;
    }
    memcpy(at(input, span.first), samples, (size_t)(span.end - span.first) * sizeof *samples);
    input->kept.end = input->stored_end = span.end;
}

size_t dstc_medium_input_append(dstc_medium_input *input, const dstc_cf32 *samples, size_t count)
{
    const size_t room = room_from(input, input->kept.end);
    count = DSTC_MIN(count, room);
    if (!count || count / (size_t)input->least_period + 2 > free_bursts(input))
        return 0;
    const dstc_span fresh = {input->kept.end, input->kept.end + (int64_t)count};
    store(input, samples, fresh);
    find_bursts(input, fresh);
    return count;
}

void dstc_medium_input_skip(dstc_medium_input *input, int64_t time)
{
    if (time <= input->kept.end)
        return;
    input->kept.end = time;
    input->open = false;
}

bool dstc_medium_input_add_burst(dstc_medium_input *input, const dstc_cf32 *samples, size_t count,
                                 int64_t time)
{
    assert(time >= input->kept.end);
    if (count > room_from(input, time) || !free_bursts(input))
        return false;
    if (count) {
        const dstc_span span = {time, time + (int64_t)count};
        store(input, samples, span);
        *burst(input, input->end_burst++) = span;
        input->open = false;
    }
    return true;
}

dstc_span dstc_medium_input_burst(const dstc_medium_input *input, uint64_t number)
{
    const dstc_span *span = burst(input, number);
    return (dstc_span){DSTC_MAX(span->first, input->kept.first), span->end};
}
