/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The steps of a Kalman filter and smoother, on rows (dsp/rows.h) of independent coefficients. */
#pragma once

#include "dsp/isa.h"
#include "dsp/rows.h"

/* From one time to the next, the state x = (value, slope) becomes F x plus noise. That noise's
 * covariance is Q times the coefficient's power. A carrier offset then turns x by `turn`. */
typedef struct {
    float f11, f12, f21, f22;
    float q11, q12, q22;
    dstc_cf32 turn;
} dstc_transition;

/* The rows of a filter's state: x, and the covariance P of its error. */
enum {
    DSTC_STATE_VALUE = 0, /* real and imaginary parts */
    DSTC_STATE_SLOPE = 2,
    DSTC_STATE_P11 = 4,
    DSTC_STATE_P12,
    DSTC_STATE_P22,
    DSTC_STATE_ROWS
};

typedef struct {
    /* Moves a state on in time. `to` may be `from`. */
    void (*predict)(float *to, const float *from, const dstc_transition *transition,
                    const float *powers, size_t width);
    /* Corrects a state by a measured value with this much `noise`, which is over 0. Returns the
     * negative log-likelihood of the measurement, up to a term that depends on `noise` alone. */
    float (*correct)(float *state, const float *measured, float noise, size_t width);
    /* One step back of the smoother in Durbin and Koopman, "Time Series Analysis by State Space
     * Methods", section 4.4. It makes `value` the smoothed one, from the predicted.
     *   adjoint     their r, as four rows. It starts as zeros after the last time
     *   covariance  the rows P11 and P12, as predicted
     *   transition  from the time before to this one
     *   noise       infinite if nothing was measured */
    void (*smooth)(float *adjoint, float *value, const float *covariance, const float *measured,
                   float noise, const dstc_transition *transition, size_t width);
} dstc_kalman_kernels;

DSTC_DECLARE_KERNELS(dstc_kalman_kernels);
