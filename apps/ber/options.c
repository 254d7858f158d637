/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "options.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>

#include "text/text.h"

static const uint64_t frame_limit = 1000000000000;

/* clang-format off */
typedef enum { PROFILE, PRECISION, MAX_FRAMES, SEED, THREADS, CSV, REPLAY, SAVE,
               RESUME, OVERWRITE, QUIET, HELP, VERSION, FLAG_COUNT } flag;
static const char *const flag_names[FLAG_COUNT] = {
    "profile", "precision", "max-frames", "seed", "threads", "csv", "replay", "save",
    "resume", "overwrite", "quiet", "help", "version"};
/* clang-format on */

typedef struct {
    char name[64];     /* without its dashes, in lower case and with - for _ */
    const char *value; /* NULL if the flag stands bare */
} argument;

static bool read_count(const argument *given, uint64_t least, uint64_t most, uint64_t *count,
                       dstc_error *error)
{
    char *end = NULL;
    errno = 0;
    *count = strtoull(given->value, &end, 10);
    bool whole = isdigit((unsigned char)given->value[0]) && !*end && !errno;
    double number = 0;
    if (!whole && dstc_parse_number(given->value, &number, NULL) && number >= 0 &&
        number <= 0x1p53 && number == floor(number)) {
        *count = (uint64_t)number;
        whole = true;
    }
    return (whole && *count >= least && *count <= most) ||
           dstc_fail(error, "--%s %.40s: give a whole number from %" PRIu64 " to %" PRIu64,
                     given->name, given->value, least, most);
}

static bool read_precision(const char *text, double *precision, dstc_error *error)
{
    return (dstc_parse_number(text, precision, NULL) && *precision >= 0 && *precision <= 1) ||
           dstc_fail(error, "--precision %.40s: give a fraction from 0 to 1, such as 0.05 for 5%%",
                     text);
}

static bool set_flag(options *self, flag which, const argument *given, const char **base,
                     dstc_error *error)
{
    if (which >= RESUME && given->value)
        return dstc_fail(error, "--%s takes no value, but '%.40s' follows it", given->name,
                         given->value);
    if (which < RESUME && (!given->value || !given->value[0]))
        return dstc_fail(error, "--%s needs a value", given->name);
    uint64_t threads = 0;
    switch (which) {
    case PROFILE:
        *base = given->value;
        return true;
    case PRECISION:
        return read_precision(given->value, &self->rule.precision, error);
    case MAX_FRAMES:
        return read_count(given, 1, frame_limit, &self->rule.max_frames, error);
    case SEED:
        return read_count(given, 0, UINT64_MAX, &self->seed, error);
    case THREADS:
        if (!read_count(given, 1, MAX_THREADS, &threads, error))
            return false;
        self->threads = (unsigned)threads;
        return true;
    case CSV:
        self->csv = given->value;
        return true;
    case REPLAY:
        self->action = DO_REPLAY;
        self->find_frame = !strcmp(given->value, "first");
        return self->find_frame || read_count(given, 0, frame_limit, &self->frame, NULL) ||
               dstc_fail(error, "--replay %.40s: give a frame's number, or 'first'", given->value);
    case SAVE:
        self->save = given->value;
        return true;
    default:
        self->resume |= which == RESUME;
        self->overwrite |= which == OVERWRITE;
        self->quiet |= which == QUIET;
        return true;
    }
}

static bool refuse_unknown(const char *name, dstc_error *error)
{
    const char *nearest = NULL;
    size_t fewest = SIZE_MAX;
    for (unsigned i = 0; i < FLAG_COUNT || dstc_key_info(i - FLAG_COUNT, DSTC_KEY_NAME); i++) {
        const char *known =
            i < FLAG_COUNT ? flag_names[i] : dstc_key_info(i - FLAG_COUNT, DSTC_KEY_NAME);
        size_t slips = dstc_text_slips(name, known);
        if (slips < fewest) {
            fewest = slips;
            nearest = known;
        }
    }
    if (nearest)
        return dstc_fail(error, "unknown flag --%s: did you mean --%s?", name, nearest);
    return dstc_fail(error, "unknown flag --%s: --help lists the flags", name);
}

static bool set_key(options *self, dstc_pool *pool, const argument *given, dstc_error *error)
{
    for (unsigned key = 0; dstc_key_info(key, DSTC_KEY_NAME); key++) {
        if (strcmp(given->name, dstc_key_info(key, DSTC_KEY_NAME)) != 0)
            continue;
        if (!given->value && strcmp(dstc_key_info(key, DSTC_KEY_TYPE), "switch") != 0)
            return dstc_fail(error, "--%s needs a value: %s", given->name,
                             dstc_key_info(key, DSTC_KEY_VALUES));
        return sweep_add(&self->points, pool, key, given->value ? given->value : "on", error);
    }
    return refuse_unknown(given->name, error);
}

static bool is_flag(const char *word)
{
    return !strncmp(word, "--", 2);
}

/* Takes `--name value`, `--name=value` or a bare `--name` from the words. */
static argument take_argument(char ***words)
{
    argument given = {0};
    const char *word = *(*words)++ + 2;
    size_t length = strcspn(word, "=");
    for (size_t i = 0; i < DSTC_MIN(length, sizeof given.name - 1); i++)
        given.name[i] = (char)(word[i] == '_' ? '-' : tolower((unsigned char)word[i]));
    if (word[length])
        given.value = word + length + 1;
    else if (**words && !is_flag(**words))
        given.value = *(*words)++;
    return given;
}

static bool check_combination(const options *self, dstc_error *error)
{
    if (self->resume && self->overwrite)
        return dstc_fail(error, "--resume keeps results and --overwrite discards them: give one");
    if (self->action == DO_REPLAY && (self->csv || self->resume))
        return dstc_fail(error, "--replay writes no result file: leave out --csv and --resume");
    if (self->action == DO_REPLAY && sweep_size(&self->points) > 1)
        return dstc_fail(error, "--replay needs one point: give each key a single value");
    if (self->save && self->action != DO_REPLAY)
        return dstc_fail(error, "--save keeps the samples of one frame: add --replay FRAME");
    if (self->resume && (!self->csv || !strcmp(self->csv, "-")))
        return dstc_fail(error, "--resume needs the run's result file: add --csv FILE");
    return true;
}

bool options_read(options *self, dstc_pool *pool, int argc, char **argv, dstc_error *error)
{
    *self = (options){.rule = {.precision = 0.05, .max_frames = 10000000}, .seed = 1};
    for (int i = 1; i < argc; i++) {
        if (!strcmp(argv[i], "--help") || !strcmp(argv[i], "-h") || !strcmp(argv[i], "--version")) {
            self->action = strcmp(argv[i], "--version") ? DO_HELP : DO_VERSION;
            return true;
        }
    }
    const char *base = "paper";
    for (char **words = argv + 1; *words;) {
        if (!is_flag(*words))
            return dstc_fail(error,
                             "unexpected '%.40s': flags start with --, and values to sweep "
                             "are joined by commas alone, as in --snr 10,20",
                             *words);
        argument given = take_argument(&words);
        flag which = 0;
        while (which < FLAG_COUNT && strcmp(given.name, flag_names[which]) != 0)
            which++;
        if (which < FLAG_COUNT ? !set_flag(self, which, &given, &base, error)
                               : !set_key(self, pool, &given, error))
            return false;
    }
    return check_combination(self, error) && sweep_set_base(&self->points, pool, base, error);
}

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
    "  --seed N             equal seeds give equal results on any number of workers (1)\n"
    "  --threads N          threads in each process (one for each core)\n"
    "  --csv FILE           write the results there, and FILE.checkpoint; - is stdout\n"
    "  --resume             continue the run in FILE, or start it if there is none\n"
    "  --overwrite          replace existing results or saved samples\n"
    "  --replay FRAME       run one frame, counted from 0; 'first' is the first with errors\n"
    "  --save FOLDER        with --replay: keep the bits and samples of every stage\n"
    "  --quiet              show no progress\n"
    "  --help, --version\n";

void options_print_help(FILE *out)
{
    fputs(usage, out);
    const char *group = "";
    for (unsigned key = 0; dstc_key_info(key, DSTC_KEY_NAME); key++) {
        if (strcmp(group, dstc_key_info(key, DSTC_KEY_GROUP)) != 0) {
            group = dstc_key_info(key, DSTC_KEY_GROUP);
            fprintf(out, "\nkeys: %s\n", group);
        }
        fprintf(out, "  --%-18s %s\n      %s\n", dstc_key_info(key, DSTC_KEY_NAME),
                dstc_key_info(key, DSTC_KEY_VALUES), dstc_key_info(key, DSTC_KEY_HELP));
    }
}
