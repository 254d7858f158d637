/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "ber/fairness.h"

#include <stdio.h>

#include "dstc/sim.h"
#include "settings/settings.h"
#include "text/text.h"

/* Costs closer than this count as equal: a guard time follows the delays by about as much. */
static const double RATE_TOLERANCE = 1.02, ENERGY_TOLERANCE_DB = 0.1;

/* The least and the greatest of some figure, and the points that have them. */
typedef struct {
    double low, high;
    char low_label[LABEL_SIZE], high_label[LABEL_SIZE];
} extremes;

static void note(extremes *range, double value, const sweep *points, size_t point)
{
    if (value < range->low) {
        range->low = value;
        sweep_label(points, point, range->low_label, LABEL_SIZE);
    }
    if (value > range->high) {
        range->high = value;
        sweep_label(points, point, range->high_label, LABEL_SIZE);
    }
}

void warn_of_unequal_cost(const sweep *points)
{
    extremes rate = {.low = INFINITY, .high = -INFINITY}, energy = rate;
    const size_t step = sweep_snr_count(points);
    for (size_t point = 0; point < sweep_size(points) && step < sweep_size(points); point += step) {
        dstc_profile *profile = sweep_profile(points, point, NULL);
        dstc_settings settings;
        dstc_cost cost;
        if (profile && dstc_profile_resolve(profile, &settings, NULL) &&
            dstc_sim_cost(profile, &cost, NULL)) {
            note(&rate, cost.bits_per_sample * settings.rate / 1e3, points, point);
            note(&energy, cost.ebn0_db - settings.snr, points, point);
        }
        dstc_profile_destroy(profile);
    }
    if (rate.high > RATE_TOLERANCE * rate.low)
        fprintf(stderr,
                "dstc_ber: warning: the bit rate differs between rows, so they do not compare "
                "like with like: from %s kbit/s (%s) to %s kbit/s (%s)\n",
                dstc_spell_rounded(rate.low, 4).text, rate.low_label,
                dstc_spell_rounded(rate.high, 4).text, rate.high_label);
    if (energy.high - energy.low > ENERGY_TOLERANCE_DB)
        fprintf(stderr,
                "dstc_ber: warning: the energy for each bit differs between rows of one snr, by "
                "%.1f dB from (%s) to (%s): compare them by ebn0, a column of --csv\n",
                energy.high - energy.low, energy.low_label, energy.high_label);
}
