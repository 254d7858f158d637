/* SPDX-License-Identifier: GPL-3.0-or-later */
/* dstc_ber: error-rate curves. docs/lab.md is its manual. */
#include <inttypes.h>
#include <limits.h>
#include <unistd.h>

#include "ber/ber.h"
#include "ber/rows.h"
#include "sim/chain.h"

static const uint64_t frame_limit = 1000000000000;

static const char usage[] =
    "usage: dstc_ber [--profile NAME|FILE] [--KEY VALUES]... [OPTION]...\n"
    "\n"
    "Simulates error rates, with 95% intervals over independent frames. Any key sweeps:\n"
    "join values and ranges START:END:STEP with commas. A range includes its end.\n"
    "\n"
    "examples:\n"
    "  dstc_ber --snr 10:30:5\n"
    "  dstc_ber --snr 25 --tau 0:1:0.25 --sampling single,alias --csv delay.csv\n"
    "  dstc_ber --profile radio --radio --snr 15,20 --precision 0.2\n"
    "  mpirun -n 8 dstc_ber --snr 20:40:5 --max-frames 1G --csv deep.csv --resume\n"
    "  dstc_ber --snr 30 --replay first --save frame\n"
    "\n"
    "options:\n"
    "  --profile NAME|FILE  paper (the default), radio, compact, robust, fast or a file\n"
    "  --precision P        end a point once 30 frames have had errors and the interval's\n"
    "                       half-width is within P of the BER (0.05); 0 runs all frames\n"
    "  --max-frames N       end a point at N frames in any case (10M)\n"
    "  --replay FRAME       run one frame, counted from 0; 'first' is the first with errors\n"
    "  --save FOLDER        with --replay: keep the bits and samples of every stage\n";

/* The last three are for dstc.simulate() alone. */
enum { PRECISION, MAX_FRAMES, REPLAY, SAVE, OWN_RELAY, OWN_DETECTOR, OWN_SOCKET };
static const char *const flag_names[] = {"precision", "max-frames",   "replay",     "save",
                                         "own-relay", "own-detector", "own-socket", NULL};

static bool read_precision(const char *text, double *precision, dstc_error *error)
{
    return (dstc_parse_number(text, precision, NULL) && *precision >= 0 && *precision <= 1) ||
           dstc_fail(error, "--precision %.40s: give a fraction from 0 to 1, such as 0.05 for 5%%",
                     text);
}

static bool set_flag(options *given, unsigned index, const argument *flag, dstc_error *error)
{
    ber_flags *own = given->own;
    uint64_t descriptor = 0;
    switch (index) {
    case PRECISION:
        return read_precision(flag->value, &own->rule.precision, error);
    case MAX_FRAMES:
        return read_count(flag, 1, frame_limit, &own->rule.max_frames, error);
    case REPLAY:
        own->replay = true;
        own->find_frame = !strcmp(flag->value, "first");
        return own->find_frame || read_count(flag, 0, frame_limit, &own->frame, NULL) ||
               dstc_fail(error, "--replay %.40s: give a frame's number, or 'first'", flag->value);
    case SAVE:
        own->save = flag->value;
        return true;
    case OWN_RELAY:
        own->stages->relay = flag->value;
        return true;
    case OWN_DETECTOR:
        own->stages->detector = flag->value;
        return true;
    default:
        if (!read_count(flag, STDERR_FILENO + 1, INT_MAX, &descriptor, error))
            return false;
        own->stages->socket = (int)descriptor;
        return true;
    }
}

static bool check_flags(const options *given, dstc_error *error)
{
    const ber_flags *own = flags_of(given);
    if (own->replay && (given->csv || given->resume))
        return dstc_fail(error, "--replay writes no result file: leave out --csv and --resume");
    if (own->replay && sweep_size(&given->points) > 1)
        return dstc_fail(error, "--replay needs one point: give each key a single value");
    if (own->save && !own->replay)
        return dstc_fail(error, "--save keeps the samples of one frame: add --replay FRAME");
    if (has_remote_stages(own->stages) &&
        (!own->stages->socket || own->replay || given->threads != 1))
        return dstc_fail(error, "a stage of your own is a Python function: give it to "
                                "dstc.simulate(), which runs it on one thread");
    return true;
}

static void describe(const options *given, FILE *out)
{
    const ber_flags *own = flags_of(given);
    fprintf(out, "precision = %.15g\nmax-frames = %" PRIu64 "\n", own->rule.precision,
            own->rule.max_frames);
    char stages[LABEL_SIZE];
    remote_stages_name(own->stages, true, stages, sizeof stages);
    if (stages[0])
        fprintf(out, OWN_STAGE " = %s\n", stages);
}

static bool check_point(const options *given, const dstc_profile *profile, dstc_error *error)
{
    remote_stages *stages = flags_of(given)->stages;
    const dstc_user_stages own = remote_stages_of(stages);
    dstc_layout layout;
    return dstc_sim_layout(&layout, profile, error) &&
           (!has_remote_stages(stages) || dstc_own_stages_check(&layout, &own, error));
}

static bool run(const job *work, dstc_error *error)
{
    if (flags_of(work->given)->replay)
        return work->ranks->rank || run_replay(work, error);
    return run_sweep(work, error);
}

int main(int argc, char **argv)
{
    (void)argc;
    const program ber = {.name = "dstc_ber",
                         .preset = "paper",
                         .usage = usage,
                         .flags = flag_names,
                         .set_flag = set_flag,
                         .check_flags = check_flags,
                         .describe = describe,
                         .check_point = check_point,
                         .run = run,
                         .fields = tally_fields,
                         .has_result = tally_has_frames,
                         .write_row = write_row,
                         .write_table = write_table};
    ber_flags defaults = {.rule = {.precision = 0.05, .max_frames = 10000000},
                          .stages = &(remote_stages){0}};
    return program_main(&ber, &defaults, argv);
}
