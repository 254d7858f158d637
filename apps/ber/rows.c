/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "ber/rows.h"

#include <inttypes.h>

#include "ber/ber.h"
#include "dstc/sim.h"
#include "lab/columns.h"

const checkpoint_field tally_fields[] = {
    {"frame-bits", offsetof(dstc_tally, frame_bits), FIELD_COUNT},
    {"frame-codewords", offsetof(dstc_tally, frame_codewords), FIELD_COUNT},
    {"frames", offsetof(dstc_tally, frames), FIELD_COUNT},
    {"frame-errors", offsetof(dstc_tally, frame_errors), FIELD_COUNT},
    {"bit-errors", offsetof(dstc_tally, bit_errors), FIELD_COUNT},
    {"codeword-errors", offsetof(dstc_tally, codeword_errors), FIELD_COUNT},
    {"worst-errors", offsetof(dstc_tally, worst_errors), FIELD_COUNT},
    {"worst-frame", offsetof(dstc_tally, worst_frame), FIELD_COUNT},
    {"frame-users", offsetof(dstc_tally, frame_users), FIELD_NEW_COUNT},
    {"user-errors", offsetof(dstc_tally, user_errors), FIELD_NEW_COUNT},
    {"squares", offsetof(dstc_tally, squares), FIELD_REAL},
    {0}};

bool tally_has_frames(const void *measured)
{
    return ((const dstc_tally *)measured)->frames > 0;
}

static void write_counts(FILE *out, const dstc_tally *tally)
{
    dstc_interval ber = dstc_tally_ber(tally);
    uint64_t codewords = tally->frames * tally->frame_codewords;
    fprintf(out, ",%" PRIu64 ",%" PRIu64 ",%.6e,%.6e,%.6e", tally->frames * tally->frame_bits,
            tally->bit_errors, ber.rate, ber.low, ber.high);
    fprintf(out, ",%" PRIu64 ",%" PRIu64 ",%.6e", codewords, tally->codeword_errors,
            (double)tally->codeword_errors / (double)codewords);
    fprintf(out, ",%" PRIu64 ",%" PRIu64 ",%.6e", tally->frames, tally->frame_errors,
            (double)tally->frame_errors / (double)tally->frames);
}

/* The columns that version 1.2 added between the keys. */
static bool write_new_columns(FILE *out, const options *given, const dstc_profile *profile,
                              const dstc_tally *tally, dstc_error *error)
{
    if (!profile) {
        fputs(",goodput,ebn0,user_fer,own_stage", out);
        return true;
    }
    dstc_cost cost;
    if (!dstc_sim_cost(profile, &cost, error))
        return false;
    const double lost = (double)tally->user_errors / (double)(tally->frames * tally->frame_users);
    fprintf(out, ",%.6e,%.3f,%.6e,", (1 - lost) * cost.bits_per_sample, cost.ebn0_db, lost);
    char stages[LABEL_SIZE];
    remote_stages_name(flags_of(given)->stages, false, stages, sizeof stages);
    csv_write_cell(out, stages);
    return true;
}

/* Released columns keep their places, so the new ones follow the last key of version 1.1. A run
 * that an earlier release began lacks the first key of 1.2, and goes on without them. */
bool write_row(FILE *out, const options *given, const dstc_profile *profile, const void *measured,
               dstc_error *error)
{
    const sweep *points = &given->points;
    const unsigned first_new_key = key_index("duplex");
    if (!csv_write_snr(out, profile, error))
        return false;
    if (profile) {
        write_counts(out, measured);
        fprintf(out, ",%" PRIu64, given->seed);
    } else {
        fputs(",bits,bit_errors,ber,ber_low,ber_high,codewords,codeword_errors,cer,frames,"
              "frame_errors,fer,seed",
              out);
    }
    return csv_write_keys(out, points, profile, 0, first_new_key, error) &&
           (points->absent[first_new_key] ||
            write_new_columns(out, given, profile, measured, error)) &&
           csv_write_keys(out, points, profile, first_new_key, MAX_KEYS, error);
}

void write_table(FILE *out, const void *measured)
{
    const dstc_tally *tally = measured;
    if (!tally) {
        fprintf(out, "%9s  %20s  %9s  %9s  %11s  %11s", "ber", "95% interval", "cer", "fer",
                "frames", "worst frame");
        return;
    }
    dstc_interval ber = dstc_tally_ber(tally);
    double frames = (double)tally->frames;
    fprintf(out, "%9.3e  %8.2e to %8.2e  %9.3e  %9.3e  %11" PRIu64, ber.rate, ber.low, ber.high,
            (double)tally->codeword_errors / (frames * (double)tally->frame_codewords),
            (double)tally->frame_errors / frames, tally->frames);
    if (tally->frame_errors)
        fprintf(out, "  %11" PRIu64, tally->worst_frame);
}
