/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "phy/soft_buffers.h"

enum {
    /* A failed frame waits a round trip for its next copy: two turnarounds through the relays and
     * two holds, and a few time slots until a grant comes. */
    TURNAROUNDS_TO_WAIT = 4,
    SPARE_BUFFERS = 28,
    MOST_BUFFERS = 256, /* of 180 kB each with the preset `link` */
    /* Time slots. Frame numbers come round after 1024, so an older buffer may hold other bytes. */
    LIFETIME = 512
};

struct dstc_soft_buffers {
    int64_t slot, turnaround;
    bool combining;
    size_t count;
    dstc_soft_buffer *buffer;
};

dstc_soft_buffers *dstc_soft_buffers_create(dstc_pool *pool, const dstc_schedule *schedule,
                                            size_t coded_bits, bool combining)
{
    const size_t count = DSTC_MIN(
        TURNAROUNDS_TO_WAIT * schedule->turnaround / schedule->slot + SPARE_BUFFERS, MOST_BUFFERS);
    dstc_soft_buffers *self = DSTC_NEW(pool, dstc_soft_buffers, 1);
    dstc_soft_buffer *buffer = DSTC_NEW(pool, dstc_soft_buffer, count);
    for (size_t i = 0; buffer && i < count; i++)
        buffer[i].soft = DSTC_NEW(pool, float, coded_bits);
    if (self)
        *self = (dstc_soft_buffers){(int64_t)schedule->slot, (int64_t)schedule->turnaround,
                                    combining, count, buffer};
    return self;
}

/* Unused buffers go first, and then the oldest. */
static bool is_worth_less(const dstc_soft_buffer *one, const dstc_soft_buffer *other)
{
    if (one->in_use != other->in_use)
        return !one->in_use;
    return one->time < other->time;
}

dstc_soft_buffer *dstc_soft_buffer_for(dstc_soft_buffers *buffers, const dstc_signal_field *field,
                                       int64_t time)
{
    const int64_t slot = buffers->slot;
    dstc_soft_buffer *found = NULL, *cheapest = buffers->buffer;
    for (dstc_soft_buffer *each = buffers->buffer; each < buffers->buffer + buffers->count;
         each++) {
        const int64_t age = llabs(time - each->time);
        each->in_use &= age < (each->passed ? buffers->turnaround + slot : LIFETIME * slot);
        if (each->in_use && each->frame == field->frame && each->mode == field->mode)
            found = each;
        cheapest = is_worth_less(each, cheapest) ? each : cheapest;
    }
    if (found && llabs(time - found->time) < slot / 2)
        return found;
    const bool continues = found && !found->passed && buffers->combining && field->attempt > 0;
    dstc_soft_buffer *chosen = found ? found : cheapest;
    *chosen = (dstc_soft_buffer){.in_use = true,
                                 .frame = field->frame,
                                 .mode = field->mode,
                                 .time = time,
                                 .snr = continues ? chosen->snr : 0,
                                 .soft = chosen->soft};
    return chosen;
}
