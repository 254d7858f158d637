/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "ber/forecast.h"

/* The points of one curve: the values of the key that varies fastest. */
static size_t curve_length(const sweep *points)
{
    for (size_t axis = points->axes; axis-- > 0;)
        if (points->axis[axis].count > 1)
            return points->axis[axis].count;
    return 1;
}

/* A point takes as long as its twin on the curve before. On the first curve, the counts go on
 * growing as they did last, since the error rate falls about geometrically with the SNR. */
static double guess(const double *frames, size_t point, size_t length, size_t first_known)
{
    if (point >= first_known + length)
        return frames[point - length];
    if (point % length == 0)
        return frames[first_known];
    bool has_slope = point >= first_known + 2 && point % length >= 2;
    return frames[point - 1] * (has_slope ? fmax(1, frames[point - 1] / frames[point - 2]) : 1);
}

forecast forecast_run(const options *given, double *frames, size_t point, const dstc_tally *tally)
{
    const size_t length = curve_length(&given->points), points = sweep_size(&given->points);
    const dstc_stopping_rule *rule = &flags_of(given)->rule;
    forecast run = {(double)tally->frames, (double)dstc_tally_remaining(tally, rule)};
    frames[point] = run.done + run.left;
    size_t first_known = point;
    while (first_known > 0 && frames[first_known - 1] > 0)
        run.done += frames[--first_known];
    run.done += (double)first_known * frames[first_known];
    for (size_t later = point + 1; later < points; later++) {
        frames[later] = fmin(guess(frames, later, length, first_known), (double)rule->max_frames);
        run.left += frames[later];
    }
    return run;
}
