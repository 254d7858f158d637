/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/phase_tracker.h"

/* The standard deviation of a link's carrier offset, in cycles a frame. The receiver may miscount
 * the carrier's cycles over a frame by one. */
static const float OFFSET_DEVIATION = 0.7F;

/* How far an oscillator wanders in a block, as standard deviations: radians, and radians a block.
 */
static const float ANGLE_WALK = 0.005F, RATE_WALK = 0.0005F;

/* A factor on the noise, since wrong decisions hide some of it and some of the angle's error. */
static const float HIDDEN_NOISE_FACTOR = 3;

static void predict(dstc_phase_tracker *self, float blocks)
{
    self->angle_variance +=
        blocks * (2 * self->cross + blocks * self->rate_variance) + ANGLE_WALK * ANGLE_WALK;
    self->cross += blocks * self->rate_variance;
    self->rate_variance += RATE_WALK * RATE_WALK;
    self->angle += blocks * self->rate;
    self->angle -= 2 * (float)M_PI * rintf(self->angle / (2 * (float)M_PI));
}

dstc_phase_tracker dstc_phase_tracker_start(size_t blocks, float age)
{
    const float deviation = 2 * (float)M_PI * OFFSET_DEVIATION / ((float)blocks + 3);
    dstc_phase_tracker tracker = {.rate_variance = deviation * deviation};
    predict(&tracker, age);
    return tracker;
}

void dstc_phase_tracker_update(dstc_phase_tracker *tracker, float energy, dstc_cf32 correlation,
                               float noise)
{
    /* A blanked block has next to nothing in common with what was expected, and so any angle. */
    const float in_phase = energy + crealf(correlation);
    const float error = atanf(cimagf(correlation) / DSTC_MAX(in_phase, energy / 2));
    const float variance = tracker->angle_variance + HIDDEN_NOISE_FACTOR * noise / (2 * energy);
    if (isfinite(error + variance)) {
        const float angle_gain = tracker->angle_variance / variance;
        const float rate_gain = tracker->cross / variance;
        tracker->angle += angle_gain * error;
        tracker->rate += rate_gain * error;
        tracker->rate_variance -= rate_gain * tracker->cross;
        tracker->cross *= 1 - angle_gain;
        tracker->angle_variance *= 1 - angle_gain;
    }
    predict(tracker, 1);
}
