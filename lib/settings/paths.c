/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "settings/paths.h"

#include "settings/measured.h"

enum { MOST_PATHS = 24 };

/* A tapped delay line of 3GPP. The last path is the latest. */
typedef struct {
    unsigned count;
    double line_of_sight_db;  /* the power that comes with the first path and does not fade */
    double delay[MOST_PATHS]; /* nanoseconds, or in a tdl model multiples of `delay-spread` */
    double power_db[MOST_PATHS];
} model;

/* TS 36.104, annex B.2, and TR 38.901, tables 7.7.2-1 to 7.7.2-5. */
/* clang-format off */
static const model models[] = {
    [DSTC_EPA] = {7, -INFINITY,
        {0, 30, 70, 90, 110, 190, 410},
        {0, -1, -2, -3, -8, -17.2, -20.8}},
    [DSTC_EVA] = {9, -INFINITY,
        {0, 30, 150, 310, 370, 710, 1090, 1730, 2510},
        {0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9}},
    [DSTC_ETU] = {9, -INFINITY,
        {0, 50, 120, 200, 230, 500, 1600, 2300, 5000},
        {-1, -1, -1, 0, 0, 0, -3, -5, -7}},
    [DSTC_TDL_A] = {23, -INFINITY,
        {0, 0.3819, 0.4025, 0.5868, 0.4610, 0.5375, 0.6708, 0.5750, 0.7618, 1.5375, 1.8978, 2.2242,
         2.1718, 2.4942, 2.5119, 3.0582, 4.0810, 4.4579, 4.5695, 4.7966, 5.0066, 5.3043, 9.6586},
        {-13.4, 0, -2.2, -4, -6, -8.2, -9.9, -10.5, -7.5, -15.9, -6.6, -16.7,
         -12.4, -15.2, -10.8, -11.3, -12.7, -16.2, -18.3, -18.9, -16.6, -19.9, -29.7}},
    [DSTC_TDL_B] = {23, -INFINITY,
        {0, 0.1072, 0.2155, 0.2095, 0.2870, 0.2986, 0.3752, 0.5055, 0.3681, 0.3697, 0.5700, 0.5283,
         1.1021, 1.2756, 1.5474, 1.7842, 2.0169, 2.8294, 3.0219, 3.6187, 4.1067, 4.2790, 4.7834},
        {0, -2.2, -4, -3.2, -9.8, -1.2, -3.4, -5.2, -7.6, -3, -8.9, -9,
         -4.8, -5.7, -7.5, -1.9, -7.6, -12.2, -9.8, -11.4, -14.9, -9.2, -11.3}},
    [DSTC_TDL_C] = {24, -INFINITY,
        {0, 0.2099, 0.2219, 0.2329, 0.2176, 0.6366, 0.6448, 0.6560, 0.6584, 0.7935, 0.8213, 0.9336,
         1.2285, 1.3083, 2.1704, 2.7105, 4.2589, 4.6003, 5.4902, 5.6077, 6.3065, 6.6374, 7.0427,
         8.6523},
        {-4.4, -1.2, -3.5, -5.2, -2.5, 0, -2.2, -3.9, -7.4, -7.1, -10.7, -11.1,
         -5.1, -6.8, -8.7, -13.2, -13.9, -13.9, -15.8, -17.1, -16, -15.7, -21.6,
         -22.8}},
    [DSTC_TDL_D] = {13, -0.2,
        {0, 0.035, 0.612, 1.363, 1.405, 1.804, 2.596, 1.775, 4.042, 7.937, 9.424, 9.708, 12.525},
        {-13.5, -18.8, -21, -22.8, -17.9, -20.1, -21.9, -22.9, -27.8, -23.6, -24.8, -30, -27.7}},
    [DSTC_TDL_E] = {14, -0.03,
        {0, 0.5133, 0.5440, 0.5630, 0.5440, 0.7112, 1.9092, 1.9293, 1.9589, 2.6426, 3.7136, 5.4524,
         12.0034, 20.6519},
        {-22.03, -15.8, -18.1, -19.8, -22.9, -22.4, -18.6, -20.8, -22.6, -22.3, -25.6, -20.2,
         -29.8, -29.2}},
};
/* clang-format on */

/* In symbols. */
static double model_delay(const dstc_settings *settings, unsigned path)
{
    const double unit = settings->channel >= DSTC_TDL_A ? settings->delay_spread : 1e-9;
    return models[settings->channel].delay[path] * unit * settings->rate / settings->sps;
}

static void take_model(const dstc_settings *settings, dstc_paths *paths)
{
    const model *chosen = &models[settings->channel];
    paths->count = chosen->count;
    for (unsigned path = 0; path < chosen->count; path++) {
        paths->delay[path] = model_delay(settings, path);
        paths->power[path] = dstc_from_db(chosen->power_db[path]);
    }
    const double steady = dstc_from_db(chosen->line_of_sight_db);
    paths->power[0] += steady;
    paths->line_of_sight = steady / paths->power[0];
}

static void take_taps(const dstc_settings *settings, dstc_paths *paths)
{
    for (unsigned tap = 0; tap < settings->taps; tap++) {
        const double power = tap < settings->pdp.count ? dstc_from_db(settings->pdp.value[tap]) : 1;
        if (power == 0)
            continue;
        paths->delay[paths->count] = tap;
        paths->power[paths->count++] = power;
    }
}

void dstc_paths_of(const dstc_settings *settings, dstc_paths *paths)
{
    *paths = (dstc_paths){0};
    (dstc_has_fractional_paths(settings) ? take_model : take_taps)(settings, paths);
    double total = 0;
    for (unsigned path = 0; path < paths->count; path++)
        total += paths->power[path];
    for (unsigned path = 0; path < paths->count; path++)
        paths->power[path] /= total;
    if (!isnan(settings->k_factor)) /* K / (K + 1) */
        paths->line_of_sight = 1 / (1 + dstc_from_db(-settings->k_factor));
}

unsigned dstc_taps_needed(const dstc_settings *settings)
{
    if (settings->channel_file)
        return settings->channel_file->taps;
    if (!dstc_has_fractional_paths(settings))
        return 0;
    const double latest = model_delay(settings, models[settings->channel].count - 1);
    return 1 + (unsigned)ceil(latest * (1 - 1e-12));
}
