/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "mac/choice.h"

/* Light traffic takes the relays if they make its first attempt this much likelier to pass. */
static const float RELAY_ADVANTAGE = 0.1F;
/* A change of path wastes time slots that were planned for the other, so it must gain this much. */
static const float SWITCH_GAIN = 1.08F;
/* Bursts from one probe of the relays to the next: if they have this share of the direct path's
 * goodput, if they have less, and if even their fastest mode could not win. */
static const float CLOSE_SHARE = 0.85F;
enum { CLOSE_PROBE_INTERVAL = 32, PROBE_INTERVAL = 96, RARE_PROBE_INTERVAL = 512 };
/* With these shares of the relays' goodput, the direct path fills the time slots that cannot be
 * relayed, and is probed in turn. */
static const float GAP_FILLING_SHARE = 0.4F, COMPETING_SHARE = 0.7F;
enum { DIRECT_PROBE_INTERVAL = 64 };
enum { TRIAL_INTERVAL = 32 }; /* bursts */
/* A frame is cut anew after so many copies; after fewer if its mode is harder than the best; and at
 * once if it needs this much more SNR. */
enum { MAX_COPIES = 4, MAX_BOLD_COPIES = 2 };
static const float REPEAT_REACH_DB = 4;
/* Bytes that have failed so often hold up all others, and take the safe mode, or the safest. */
enum { SAFE_AFTER_TRIES = 4, SAFEST_AFTER_TRIES = 8 };

void dstc_chooser_init(dstc_chooser *self, const dstc_mac_setup *setup)
{
    *self = (dstc_chooser){.setup = setup};
    dstc_chooser_forget(self);
}

static dstc_advice no_advice(const dstc_mac_setup *setup)
{
    unsigned slowest = setup->config.fixed ? setup->config.fixed_mode : setup->safest;
    return (dstc_advice){.best = slowest, .safe = slowest, .trial = DSTC_NO_FRAME};
}

void dstc_chooser_forget(dstc_chooser *self)
{
    for (unsigned path = 0; path < DSTC_PATHS; path++)
        self->advice[path] = no_advice(self->setup);
}

void dstc_chooser_advise(dstc_chooser *self, const dstc_advice advice[DSTC_PATHS])
{
    const dstc_mac_setup *setup = self->setup;
    for (unsigned path = 0; path < DSTC_PATHS; path++) {
        dstc_advice *own = &self->advice[path];
        if (dstc_mode_carries_packets(setup, advice[path].best) &&
            dstc_mode_carries_packets(setup, advice[path].safe)) {
            *own = advice[path];
        } else if (path == DSTC_PATH_RELAYED) {
            /* A relayed burst is heard directly too, so it does no worse. */
            *own = self->advice[DSTC_PATH_DIRECT];
            self->since_relayed = RARE_PROBE_INTERVAL;
        } else {
            *own = no_advice(setup);
        }
    }
}

size_t dstc_chooser_frame_bytes(const dstc_chooser *self, dstc_path path, bool safe)
{
    return self->setup->modes[safe ? self->advice[path].safe : self->advice[path].best].bytes;
}

/* Bytes for each time slot. */
static float goodput(const dstc_chooser *self, dstc_path path)
{
    return self->advice[path].yield * (float)dstc_chooser_frame_bytes(self, path, false) /
           (path == DSTC_PATH_RELAYED ? 2 : 1);
}

static bool aims_at_goodput(const dstc_load *load)
{
    return load->heavy && load->tries < SAFE_AFTER_TRIES;
}

static bool takes_safest(const dstc_chooser *self, const dstc_load *load)
{
    const dstc_mac_setup *setup = self->setup;
    return !load->data || (dstc_mode_carries_packets(setup, setup->safest) &&
                           (load->bytes <= setup->modes[setup->safest].bytes ||
                            load->tries >= SAFEST_AFTER_TRIES));
}

/* The chance that all of a light load passes at the first attempt. */
static float light_passes(const dstc_chooser *self, dstc_path path, const dstc_load *load)
{
    if (takes_safest(self, load))
        return self->advice[path].safest_passes;
    size_t frames = dstc_ceil_div(load->bytes, dstc_chooser_frame_bytes(self, path, true));
    return powf(self->advice[path].safe_passes, (float)frames);
}

dstc_path dstc_choose_path(const dstc_chooser *self, dstc_path present, const dstc_load *load)
{
    const dstc_mac_config *config = &self->setup->config;
    if (!config->may_relay || !config->may_go_direct)
        return config->may_relay ? DSTC_PATH_RELAYED : DSTC_PATH_DIRECT;
    float direct, relayed;
    if (aims_at_goodput(load)) {
        direct = goodput(self, DSTC_PATH_DIRECT);
        relayed = goodput(self, DSTC_PATH_RELAYED);
        relayed *= present == DSTC_PATH_RELAYED ? SWITCH_GAIN : 1 / SWITCH_GAIN;
    } else {
        direct = light_passes(self, DSTC_PATH_DIRECT, load);
        relayed = light_passes(self, DSTC_PATH_RELAYED, load) - RELAY_ADVANTAGE;
    }
    return direct > relayed && direct > 0 ? DSTC_PATH_DIRECT : DSTC_PATH_RELAYED;
}

dstc_mode_choice dstc_choose_mode(dstc_chooser *self, dstc_path path, const dstc_load *load)
{
    const dstc_mac_setup *setup = self->setup;
    const dstc_advice *advice = &self->advice[path];
    if (takes_safest(self, load))
        return (dstc_mode_choice){setup->safest, advice->safest_passes};
    /* Bytes that have no retry left take a safe mode too. */
    if (aims_at_goodput(load) && load->tries < setup->config.retries) {
        if (++self->since_trial < TRIAL_INTERVAL || load->tries ||
            !dstc_mode_carries_packets(setup, advice->trial))
            return (dstc_mode_choice){advice->best, advice->best_passes};
        self->since_trial = 0;
        return (dstc_mode_choice){advice->trial, 0};
    }
    unsigned easiest = advice->safe;
    for (unsigned m = setup->config.mode_count; m--;)
        if (dstc_mode_carries_packets(setup, m) && setup->modes[m].bytes >= load->bytes &&
            dstc_mode_no_harder(setup, m, easiest))
            easiest = m;
    return (dstc_mode_choice){easiest, advice->safe_passes};
}

bool dstc_chooser_probe_due(const dstc_chooser *self)
{
    float direct = goodput(self, DSTC_PATH_DIRECT);
    unsigned interval = direct > (float)self->setup->largest / 2 ? RARE_PROBE_INTERVAL
                        : goodput(self, DSTC_PATH_RELAYED) > CLOSE_SHARE * direct
                            ? CLOSE_PROBE_INTERVAL
                            : PROBE_INTERVAL;
    return self->setup->config.may_relay && self->since_relayed >= interval;
}

/* Whether the direct path gives this load more than `share` of the relays' goodput. */
static bool direct_gives(const dstc_chooser *self, const dstc_load *load, float share)
{
    return self->setup->config.may_go_direct && aims_at_goodput(load) &&
           goodput(self, DSTC_PATH_DIRECT) > share * goodput(self, DSTC_PATH_RELAYED);
}

bool dstc_chooser_fills_gaps(const dstc_chooser *self, const dstc_load *load)
{
    return direct_gives(self, load, GAP_FILLING_SHARE);
}

bool dstc_choose_turn_path(const dstc_chooser *self, dstc_turn_kind turn, const dstc_load *load,
                           dstc_path *path)
{
    if (*path == DSTC_PATH_DIRECT) {
        if (turn == DSTC_TURN_PAIR && dstc_chooser_probe_due(self))
            *path = DSTC_PATH_RELAYED;
        return true;
    }
    /* Relayed bursts measure the direct path's SNR, but not how it does in its own best mode. */
    bool probes =
        self->since_direct >= DIRECT_PROBE_INTERVAL && direct_gives(self, load, COMPETING_SHARE);
    if (turn == DSTC_TURN_PAIR && !probes)
        return true;
    *path = DSTC_PATH_DIRECT;
    return dstc_chooser_fills_gaps(self, load) ||
           (turn == DSTC_TURN_SINGLE && self->setup->config.may_go_direct);
}

bool dstc_choose_repeat(const dstc_chooser *self, dstc_path path, const dstc_sent_frame *frame)
{
    const dstc_mac_setup *setup = self->setup;
    if (setup->config.fixed)
        return true;
    /* In the safest mode, only combining can do better. Others are repeated only if they were full:
     * the bytes of the rest can share a frame with newer ones. */
    if (frame->mode == setup->safest && self->advice[path].safe == setup->safest)
        return true;
    unsigned best = self->advice[path].best;
    unsigned most = dstc_mode_no_harder(setup, frame->mode, best) ? MAX_COPIES : MAX_BOLD_COPIES;
    return frame->filled && frame->copies < most &&
           setup->modes[frame->mode].snr_db <= setup->modes[best].snr_db + REPEAT_REACH_DB;
}

void dstc_chooser_sent(dstc_chooser *self, dstc_path path)
{
    self->since_direct =
        path == DSTC_PATH_DIRECT ? 0 : DSTC_MIN(self->since_direct + 1, DIRECT_PROBE_INTERVAL);
    self->since_relayed =
        path == DSTC_PATH_RELAYED ? 0 : DSTC_MIN(self->since_relayed + 1, RARE_PROBE_INTERVAL);
}
