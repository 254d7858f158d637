/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "mac/quality.h"

#include "mac/path_model.h"

static const float MAX_SNR_DB = 60;
/* Time slots after the relays' copy has begun, by which it has been reported if it came. */
enum { COPY_OVERDUE_SLOTS = 3 };
/* A peer in doubt starts anew, so the old SNRs must be gone before its doubt time is over. */
static const double SILENCE_SHARE = 0.8;

/* One burst of the peer. The relayed path is both copies together. */
typedef struct {
    int64_t time;
    dstc_signal_field field;
    unsigned count;
    float snr[DSTC_PATHS]; /* as a ratio: 0 if unheard, NaN if unmeasured */
    bool passed[DSTC_PATHS];
    float doppler[DSTC_PATHS];
} observation;

struct dstc_quality {
    const dstc_mac_setup *setup;
    dstc_mac_counts *counts;
    dstc_path_model models[DSTC_PATHS];

    observation *awaited; /* bursts whose relayed copy is still to come, in order */
    size_t awaited_count, capacity;

    /* Of the latest burst with each relay request. Each kind completes in order. */
    int64_t latest_time[DSTC_PATHS];
    unsigned latest_count[DSTC_PATHS];
    bool counting[DSTC_PATHS];
    int64_t heard_time;
    float first_snr[DSTC_FRAME_NUMBERS]; /* of each frame that awaits its second attempt, or 0 */
};

dstc_quality *dstc_quality_create(dstc_pool *pool, const dstc_mac_setup *setup,
                                  dstc_mac_counts *counts)
{
    dstc_quality *self = DSTC_NEW(pool, dstc_quality, 1);
    if (!self)
        return NULL;
    self->setup = setup;
    self->counts = counts;
    self->capacity = setup->turnaround_slots + COPY_OVERDUE_SLOTS;
    self->awaited = DSTC_NEW(pool, observation, self->capacity);
    for (unsigned path = 0; path < DSTC_PATHS; path++) {
        /* Distortion and interference, which the SNR misses, mostly harm both paths. */
        dstc_path_model_init(&self->models[path], setup, path ? self->models : NULL);
        self->latest_time[path] = DSTC_LONG_AGO;
    }
    return self;
}

static void learn(dstc_quality *self, const observation *burst)
{
    dstc_path kind = burst->field.relay ? DSTC_PATH_RELAYED : DSTC_PATH_DIRECT;
    unsigned missed = (burst->count - self->latest_count[kind] - 1) % DSTC_BURST_COUNTS;
    bool has_frame = dstc_mode_usable(self->setup, burst->field.mode);
    for (unsigned path = 0; path <= kind; path++) {
        dstc_path_model *model = &self->models[path];
        for (unsigned i = 0; self->counting[kind] && i < missed; i++)
            dstc_forecaster_add(&model->snrs, burst->time, 0);
        dstc_path_model_add_doppler(model, burst->doppler[path]);
        if (isnan(burst->snr[path]))
            continue;
        dstc_forecaster_add(&model->snrs, burst->time, burst->snr[path]);
        if (has_frame && burst->field.attempt == 0)
            dstc_path_model_add_result(model, burst->field.mode, burst->snr[path],
                                       burst->passed[path]);
    }
    float *first_snr = &self->first_snr[burst->field.frame % DSTC_FRAME_NUMBERS];
    if (has_frame && burst->field.attempt == 1 && *first_snr > 0)
        dstc_path_model_add_retry(&self->models[kind], burst->field.mode,
                                  *first_snr + burst->snr[kind], burst->passed[kind]);
    *first_snr = burst->field.attempt == 0 && !burst->passed[kind] ? burst->snr[kind] : 0;

    self->latest_time[kind] = burst->time;
    self->latest_count[kind] = burst->count;
    self->counting[kind] = true;
    self->counts->heard++;
    self->counts->failed += has_frame && !burst->passed[kind];
}

static observation take_awaited(dstc_quality *self)
{
    observation burst = self->awaited[0];
    memmove(self->awaited, self->awaited + 1, --self->awaited_count * sizeof burst);
    return burst;
}

/* Completes the bursts that began before `time` with their direct copies alone. */
static void stop_waiting(dstc_quality *self, int64_t time)
{
    while (self->awaited_count && self->awaited[0].time < time) {
        observation burst = take_awaited(self);
        learn(self, &burst);
    }
}

void dstc_quality_hear(dstc_quality *self, const dstc_mac_reception *reception, int64_t time,
                       unsigned count)
{
    int64_t half_slot = self->setup->config.slot / 2;
    bool relay = reception->field.relay, passed = reception->frame != NULL;
    if (time <= self->latest_time[relay] + half_slot)
        return;
    self->heard_time = DSTC_MAX(self->heard_time,
                                time + (reception->relayed ? self->setup->config.turnaround : 0));
    float snr =
        (float)dstc_from_db(reception->snr_db > MAX_SNR_DB ? MAX_SNR_DB : reception->snr_db);
    observation burst = {
        .time = time, .field = reception->field, .count = count, .doppler = {NAN, NAN}};

    if (relay && reception->relayed) {
        stop_waiting(self, time - half_slot);
        if (self->awaited_count && dstc_same_slot(self->setup, self->awaited[0].time, time))
            burst = take_awaited(self);
        burst.snr[DSTC_PATH_RELAYED] += snr;
        burst.passed[DSTC_PATH_RELAYED] |= passed;
        if (!isnan(reception->doppler))
            burst.doppler[DSTC_PATH_RELAYED] = reception->doppler;
        learn(self, &burst);
        return;
    }
    for (unsigned path = 0; path < DSTC_PATHS; path++) {
        burst.snr[path] = snr;
        burst.passed[path] = passed;
        burst.doppler[path] = reception->doppler;
    }
    size_t waiting = self->awaited_count;
    if (!relay)
        learn(self, &burst);
    else if (waiting < self->capacity &&
             (!waiting || time > self->awaited[waiting - 1].time + half_slot))
        self->awaited[self->awaited_count++] = burst;
}

void dstc_quality_advance(dstc_quality *self, int64_t now)
{
    const dstc_mac_setup *setup = self->setup;
    stop_waiting(self, now - dstc_slots(setup, setup->turnaround_slots + COPY_OVERDUE_SLOTS));
    if ((double)(now - self->heard_time) > SILENCE_SHARE * (double)setup->doubt_time)
        dstc_quality_forget(self);
}

void dstc_quality_forget(dstc_quality *self)
{
    for (unsigned path = 0; path < DSTC_PATHS; path++) {
        dstc_forecaster_forget(&self->models[path].snrs);
        self->counting[path] = false;
    }
}

void dstc_quality_advise(dstc_quality *self, int64_t now, dstc_advice advice[DSTC_PATHS])
{
    for (unsigned path = 0; path < DSTC_PATHS; path++)
        advice[path] = dstc_path_model_advise(&self->models[path], now);
}

float dstc_quality_snr_db(const dstc_quality *self, dstc_path path)
{
    return dstc_forecaster_mean_db(&self->models[path].snrs);
}
