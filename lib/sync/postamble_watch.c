/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sync/postamble_watch.h"

#include <assert.h>

#include "sync/stf_search.h"

void dstc_await_postamble(dstc_postamble_watch *watch, const dstc_format *format, dstc_phase phase,
                          int64_t interference_end)
{
    if (format->burst[phase].transmitters != 1 || watch->count == DSTC_COUNT(watch->awaited))
        return;
    /* The interference hid the header, so it ended at the header's start or later. In the first
     * case the postamble ends just where the search does, and in any other it ends earlier. */
    const size_t header = dstc_ltf_start(format, 0) + format->symbol;
    const int64_t time = interference_end +
                         (int64_t)(format->burst[phase].postamble + format->symbol - header) -
                         (int64_t)(DSTC_RECOVERY_AFTER * format->segment);
    size_t place = watch->count++;
    for (; place > 0 && watch->awaited[place - 1].time > time; place--)
        watch->awaited[place] = watch->awaited[place - 1];
    watch->awaited[place] = (dstc_awaited){interference_end, time, phase};
}

dstc_awaited dstc_postamble_watch_take(dstc_postamble_watch *watch)
{
    assert(watch->count > 0);
    const dstc_awaited first = watch->awaited[0];
    memmove(watch->awaited, watch->awaited + 1, --watch->count * sizeof first);
    return first;
}

int64_t dstc_postamble_watch_horizon(const dstc_postamble_watch *watch)
{
    int64_t earliest = INT64_MAX;
    for (size_t i = 0; i < watch->count; i++)
        earliest = DSTC_MIN(earliest, watch->awaited[i].interference_end);
    return earliest;
}
