/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "lab/options.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>

#include "lab/program.h"
#include "text/text.h"

typedef enum { PROFILE, SEED, THREADS, CSV, RESUME, OVERWRITE, QUIET } flag;
static const char *const shared_flags[] = {"profile",   "seed",  "threads", "csv",     "resume",
                                           "overwrite", "quiet", "help",    "version", NULL};

bool read_count(const argument *given, uint64_t least, uint64_t most, uint64_t *count,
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

static bool needs_value(const argument *given, dstc_error *error)
{
    return (given->value && given->value[0]) || dstc_fail(error, "--%s needs a value", given->name);
}

static bool set_shared_flag(options *self, flag which, const argument *given, dstc_error *error)
{
    if (which >= RESUME && given->value)
        return dstc_fail(error, "--%s takes no value, but '%.40s' follows it", given->name,
                         given->value);
    if (which < RESUME && !needs_value(given, error))
        return false;
    uint64_t threads = 0;
    switch (which) {
    case PROFILE:
        self->profile = given->value;
        return true;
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
    default:
        self->resume |= which == RESUME;
        self->overwrite |= which == OVERWRITE;
        self->quiet |= which == QUIET;
        return true;
    }
}

/* The known name that is fewest slips of the keyboard from `name`. */
typedef struct {
    const char *name, *nearest;
    size_t slips;
} suggestion;

static void consider(suggestion *best, const char *known)
{
    size_t slips = dstc_text_slips(best->name, known);
    if (slips < best->slips) {
        best->slips = slips;
        best->nearest = known;
    }
}

static bool refuse_unknown(const options *self, const char *name, dstc_error *error)
{
    suggestion best = {name, NULL, SIZE_MAX};
    for (const char *const *known = shared_flags; *known; known++)
        consider(&best, *known);
    for (const char *const *known = self->program->flags; *known; known++)
        consider(&best, *known);
    for (unsigned key = 0; dstc_key_info(key, DSTC_KEY_NAME); key++)
        consider(&best, dstc_key_info(key, DSTC_KEY_NAME));
    if (best.nearest)
        return dstc_fail(error, "unknown flag --%s: did you mean --%s?", name, best.nearest);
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
    return refuse_unknown(self, given->name, error);
}

static bool set_argument(options *self, dstc_pool *pool, const argument *given, dstc_error *error)
{
    for (unsigned index = 0; shared_flags[index]; index++)
        if (!strcmp(given->name, shared_flags[index]))
            return set_shared_flag(self, (flag)index, given, error);
    for (unsigned index = 0; self->program->flags[index]; index++)
        if (!strcmp(given->name, self->program->flags[index]))
            return needs_value(given, error) && self->program->set_flag(self, index, given, error);
    return set_key(self, pool, given, error);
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
    if (!self->program->check_flags(self, error))
        return false;
    if (self->resume && (!self->csv || !strcmp(self->csv, "-")))
        return dstc_fail(error, "--resume needs the run's result file: add --csv FILE");
    return true;
}

bool options_read(options *self, dstc_pool *pool, char **argv, dstc_error *error)
{
    for (char **word = argv + 1; *word; word++) {
        if (!strcmp(*word, "--help") || !strcmp(*word, "-h") || !strcmp(*word, "--version")) {
            self->action = strcmp(*word, "--version") ? DO_HELP : DO_VERSION;
            return true;
        }
    }
    self->profile = self->program->preset;
    for (char **words = argv + 1; *words;) {
        if (!is_flag(*words))
            return dstc_fail(error,
                             "unexpected '%.40s': flags start with --, and values to sweep "
                             "are joined by commas alone, as in --snr 10,20",
                             *words);
        argument given = take_argument(&words);
        if (!set_argument(self, pool, &given, error))
            return false;
    }
    return check_combination(self, error) &&
           sweep_set_base(&self->points, pool, self->profile, error);
}

static const char shared_usage[] =
    "  --seed N             equal seeds give equal results on any number of workers (1)\n"
    "  --threads N          threads in each process (one for each core)\n"
    "  --csv FILE           write the results there, and FILE.checkpoint; - is stdout\n"
    "  --resume             continue the run in FILE, or start it if there is none\n"
    "  --overwrite          replace files that exist\n"
    "  --quiet              show no progress\n"
    "  --help, --version\n";

void options_print_help(const options *self, FILE *out)
{
    fputs(self->program->usage, out);
    fputs(shared_usage, out);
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
