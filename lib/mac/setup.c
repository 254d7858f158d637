/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "mac/setup.h"

#include <limits.h>

/* Frames have 16-bit serial numbers, of which less than half may pass within `down_time`. */
enum { MAX_TURNAROUND_SLOTS = 2001 };
enum { MAX_FRAME_BYTES = 1 << 18 }; /* a quarter of the window */
static const int64_t MAX_SLOT_SAMPLES = INT64_C(1) << 32;
static const double MAX_RATE = 1e12;

static const double IDLE_INTERVAL_S = 0.045;
/* Under load, acknowledgements come every 12 time slots, or every 20 through the relays. The doubt
 * time outlasts the loss of one, and a change of path. */
static const double DOUBT_S = 0.25;
enum { DOUBT_SLOTS = 34, DOUBT_TURNAROUNDS = 2, DOUBT_TIMES_UNTIL_DOWN = 4 };

static unsigned pilot_spacing(const dstc_mode *mode)
{
    return mode->midamble ? mode->midamble : UINT_MAX;
}

bool dstc_mode_no_harder(const dstc_mac_setup *setup, unsigned a, unsigned b)
{
    return setup->modes[a].snr_db <= setup->modes[b].snr_db &&
           pilot_spacing(&setup->modes[a]) <= pilot_spacing(&setup->modes[b]);
}

static bool check_times(const dstc_mac_config *config, dstc_error *error)
{
    if (!(config->rate >= 1 && config->rate <= MAX_RATE))
        return dstc_fail(error, "the link's rate must be from 1 to %g samples a second", MAX_RATE);
    if (config->slot < 1 || config->slot > MAX_SLOT_SAMPLES)
        return dstc_fail(error, "the link's time slot must be from 1 to 2^32 samples");
    int64_t slots = config->turnaround / config->slot;
    if (config->turnaround % config->slot || slots % 2 != 1)
        return dstc_fail(error, "the link's turnaround must be an odd number of time slots");
    if (slots > MAX_TURNAROUND_SLOTS)
        return dstc_fail(error,
                         "the link's turnaround is %lld time slots, and may be %d: shorten hold, "
                         "or raise payload",
                         (long long)slots, MAX_TURNAROUND_SLOTS);
    if (config->hold < 0 || config->hold >= config->turnaround)
        return dstc_fail(error, "the link's hold must be from 0 to less than its turnaround");
    return true;
}

static bool check_modes(const dstc_mac_config *config, dstc_error *error)
{
    if (!config->modes || config->mode_count < 1 || config->mode_count > DSTC_MAX_MODES)
        return dstc_fail(error, "the link needs from 1 to %d modes", DSTC_MAX_MODES);
    if (config->fixed && config->fixed_mode >= config->mode_count)
        return dstc_fail(error, "the fixed mode %u is not among the %zu modes", config->fixed_mode,
                         config->mode_count);
    for (size_t m = 0; m < config->mode_count; m++) {
        const dstc_mode *mode = &config->modes[m];
        if (!isfinite(mode->snr_db) || (m && mode->snr_db < mode[-1].snr_db))
            return dstc_fail(error, "the link's modes must be in the order of rising, finite SNRs");
        if (mode->bytes > MAX_FRAME_BYTES)
            return dstc_fail(error, "a frame of the link holds at most %d bytes: lower payload",
                             MAX_FRAME_BYTES);
    }
    return true;
}

bool dstc_mac_setup_init(dstc_mac_setup *setup, const dstc_mac_config *config, dstc_error *error)
{
    if (config->end != DSTC_END_SOURCE && config->end != DSTC_END_DESTINATION)
        return dstc_fail(error, "an end of the link is the source or the destination");
    if (!config->may_relay && !config->may_go_direct)
        return dstc_fail(error, "the link needs a path: the direct one, or the relays");
    if (config->network > UINT16_MAX)
        return dstc_fail(error, "network must be from 0 to %d", UINT16_MAX);
    if (!check_times(config, error) || !check_modes(config, error))
        return false;

    *setup = (dstc_mac_setup){.config = *config, .safest = DSTC_NO_FRAME};
    setup->config.modes = setup->modes;
    for (unsigned m = 0; m < config->mode_count; m++) {
        dstc_mode *mode = &setup->modes[m];
        *mode = config->modes[m];
        mode->name[sizeof mode->name - 1] = 0;
        if (dstc_mode_usable(setup, m) &&
            (setup->safest == DSTC_NO_FRAME || dstc_mode_no_harder(setup, m, setup->safest)))
            setup->safest = m;
        if (dstc_mode_carries_packets(setup, m))
            setup->largest = DSTC_MAX(setup->largest, mode->bytes);
    }
    if (!setup->largest)
        return dstc_fail(error, "a frame of the link needs at least %d bytes: raise payload",
                         DSTC_MIN_FRAME);

    setup->turnaround_slots = config->turnaround / config->slot;
    setup->idle_interval = (int64_t)(IDLE_INTERVAL_S * config->rate);
    setup->doubt_time =
        DSTC_MAX((int64_t)(DOUBT_S * config->rate),
                 dstc_slots(setup, DOUBT_SLOTS + DOUBT_TURNAROUNDS * setup->turnaround_slots));
    setup->down_time = DOUBT_TIMES_UNTIL_DOWN * setup->doubt_time;
    return true;
}
