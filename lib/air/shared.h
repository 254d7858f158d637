/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The memory that the radios of one medium share: a file in /dev/shm that only its user can open.
 *
 * Nothing in it is guarded by a mutex, so a process may be stopped or killed at any point. A radio
 * writes only its own station, and holds a lock on one byte of the file, which the kernel frees
 * when the process ends. Times are seconds on the medium's clock. */
#pragma once

#include <stdatomic.h>

#include "air/stations.h"
#include "dsp/base.h"

enum {
    DSTC_AIR_NAME_SIZE = 33,
    /* Half of each ring is the transmit queue. The other half is the past, for slow receivers. */
    DSTC_RING_SAMPLES = 1 << 21,
    DSTC_RING_BURSTS = 1 << 12
};

/* One burst as it leaves the antenna. Once it is announced only `length` changes, and `start` if
 * the radio's time is set before then. */
typedef struct {
    _Atomic double start;
    double rate, frequency; /* the true ones, with the oscillator's errors */
    double amplitude;
    uint64_t position; /* of its first sample, among all that the station has sent */
    _Atomic uint64_t length;
} dstc_emission;

/* The medium's clock does not pass any barrier's `until`. */
typedef struct {
    _Atomic double until;
    _Atomic double renewed, patience; /* on the wall clock */
} dstc_barrier;

typedef struct {
    dstc_barrier barriers[2]; /* for each dstc_radio_side */
    _Atomic uint64_t emitted; /* bursts announced so far */
} dstc_station;

/* What a station has sent. It takes no memory until the station transmits. */
typedef struct {
    dstc_emission emissions[DSTC_RING_BURSTS];
    int16_t samples[DSTC_RING_SAMPLES][2];
} dstc_station_rings;

typedef struct {
    uint64_t layout;
    _Atomic double now;
    _Atomic double lag;        /* behind the wall clock */
    _Atomic uint32_t releases; /* counts the times that a barrier moved; a futex */
    dstc_station stations[DSTC_STATIONS];
    dstc_station_rings rings[DSTC_STATIONS];
} dstc_air_memory;

/* One radio's view of the medium. */
typedef struct {
    dstc_air_memory *memory;
    unsigned station;
    int file;
    char path[80];
} dstc_shared_medium;

/* Creates the medium if no radio is on it, and removes the user's other abandoned media. */
bool dstc_air_join(dstc_shared_medium *medium, const char *name, unsigned station,
                   dstc_error *error);
void dstc_air_leave(dstc_shared_medium *medium); /* the last to leave removes it */

/* Claims the memory of this station's rings, so that a full /dev/shm cannot fault later. */
bool dstc_air_reserve_samples(const dstc_shared_medium *medium, dstc_error *error);
bool dstc_air_is_present(const dstc_shared_medium *medium, unsigned station);

static inline dstc_emission *dstc_air_emission(const dstc_shared_medium *medium, unsigned station,
                                               uint64_t number)
{
    return &medium->memory->rings[station].emissions[number % DSTC_RING_BURSTS];
}

static inline double dstc_emission_end(const dstc_emission *emission)
{
    return emission->start + (double)emission->length / emission->rate;
}

static const float DSTC_FULL_SCALE = 32767;

/* These take `position` as in dstc_emission. Writing limits I and Q to full scale. */
static inline dstc_cf32 dstc_air_sample(const dstc_shared_medium *medium, unsigned station,
                                        uint64_t position)
{
    const int16_t *parts = medium->memory->rings[station].samples[position % DSTC_RING_SAMPLES];
    return ((float)parts[0] + I * (float)parts[1]) * (1 / DSTC_FULL_SCALE);
}

void dstc_air_write(const dstc_shared_medium *medium, uint64_t position, const dstc_cf32 *samples,
                    size_t count);
void dstc_air_read(const dstc_shared_medium *medium, unsigned station, uint64_t position,
                   dstc_cf32 *samples, size_t count);
