/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The lengths of dstc_node_timing(), for nodes with and without a beacon. */
#include "cell/plan.h"

enum { TIMINGS = DSTC_TIMING_PERIOD + 1 };

static void time_slots(const dstc_format *format, size_t values[TIMINGS])
{
    values[DSTC_TIMING_SOURCE_BURST] = format->burst[DSTC_PHASE_SOURCE].length;
    values[DSTC_TIMING_RELAY_BURST] = format->burst[DSTC_PHASE_RELAYS].length;
    values[DSTC_TIMING_SLOT] = format->schedule.slot;
    values[DSTC_TIMING_ANSWER] = format->schedule.turnaround;
    values[DSTC_TIMING_PERIOD] = format->schedule.period;
}

static void time_cell(const dstc_cell_plan *plan, size_t values[TIMINGS])
{
    const dstc_cell_interval *source = &plan->burst[DSTC_PHASE_SOURCE];
    const dstc_cell_interval *relays = &plan->burst[DSTC_PHASE_RELAYS];
    values[DSTC_TIMING_SOURCE_BURST] = dstc_cell_burst_length(plan, *source);
    values[DSTC_TIMING_RELAY_BURST] = dstc_cell_burst_length(plan, *relays);
    values[DSTC_TIMING_SLOT] = plan->longest + dstc_cell_reach(plan);
    values[DSTC_TIMING_ANSWER] =
        (size_t)(relays->length ? plan->relay_periods * plan->period + relays->start - source->start
                                : plan->hold + (int64_t)values[DSTC_TIMING_SOURCE_BURST]);
    values[DSTC_TIMING_PERIOD] = (size_t)plan->period;
}

bool dstc_node_timing(const dstc_profile *profile, dstc_timing which, size_t *value,
                      dstc_error *error)
{
    dstc_cell_plan plan;
    const dstc_layout *layout = &plan.format.layout;
    if (!dstc_format_init(&plan.format, profile, error) ||
        (layout->settings.beacon && !dstc_cell_plan_init(&plan, profile, error)))
        return false;
    if ((size_t)which >= TIMINGS)
        return dstc_fail(error, "%d is no dstc_timing", (int)which);
    size_t values[TIMINGS] = {[DSTC_TIMING_PAYLOAD] = layout->payload_bytes};
    if (layout->settings.beacon)
        time_cell(&plan, values);
    else
        time_slots(&plan.format, values);
    *value = which == DSTC_TIMING_RELAY_BURST && !layout->settings.relays ? 0 : values[which];
    return true;
}
