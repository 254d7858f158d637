/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "relay/gate.h"

#include "detect/needed_snr.h"

/* The gate is soft, since a relay a little under the threshold still adds to the other signals. */
static const double GATE_EXPONENT = 6;
/* Under this share of its power, a relay's burst would only mislead presence detection. */
static const double LEAST_POWER = 0.01;

/* A doubtful relay is worth less if there is no direct signal to add to, and less again if it has
 * just failed to decode the frame itself. */
static double caution_db(const dstc_settings *settings)
{
    return settings->direct ? 0 : settings->forward == DSTC_HYBRID ? 2.5 : 1.7;
}

double dstc_gate_threshold(const dstc_settings *settings, const dstc_code *code)
{
    return dstc_needed_snr(settings, code) * dstc_from_db(caution_db(settings));
}

double dstc_gate_power(double threshold, double snr)
{
    const double power = snr > 0 ? 1 / (1 + pow(threshold / snr, GATE_EXPONENT)) : 0;
    return power >= LEAST_POWER ? power : 0;
}
