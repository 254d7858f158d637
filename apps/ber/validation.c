/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "validation.h"

#include <inttypes.h>

#include "hash.h"
#include "sim/chain.h"
#include "text/text.h"

enum { MAX_WARNINGS = 16, SHOWN_SIZE = 64 };

/* Bit rates closer than this count as equal: a guard time follows the delays by about as much. */
static const double rate_tolerance = 1.02;

/* The values that one key takes, point after point. */
typedef struct {
    char first[SHOWN_SIZE];
    bool plain; /* `first` says it all */
    uint64_t hash, first_hash;
} key_history;

typedef struct {
    double bits_per_second;
    size_t point;
} rated_point;

typedef struct {
    key_history key[MAX_KEYS];
    uint64_t warning[MAX_WARNINGS];
    size_t warnings;
    rated_point slowest, fastest;
    run_summary *summary;
} findings;

static void warn(findings *found, const dstc_profile *profile, FILE *out)
{
    char text[sizeof(dstc_error)];
    for (unsigned index = 0; dstc_profile_warning(profile, index, text, sizeof text); index++) {
        uint64_t hash = hash_bytes(HASH_START, text, strlen(text));
        size_t place = 0;
        while (place < found->warnings && found->warning[place] != hash)
            place++;
        if (place == found->warnings && place < MAX_WARNINGS) {
            found->warning[found->warnings++] = hash;
            fprintf(out, "dstc_ber: warning: %s\n", text);
        }
    }
}

/* Data bits over the length of both phases, without the nodes' training fields and idle time. */
static void note_bit_rate(findings *found, const dstc_layout *layout, size_t point)
{
    const dstc_settings *settings = &layout->settings;
    size_t samples = layout->phase[DSTC_PHASE_SOURCE].samples +
                     (settings->relays ? layout->phase[DSTC_PHASE_RELAYS].samples : 0);
    rated_point own = {settings->rate * (double)layout->bits.data_bits / (double)samples, point};
    if (!point || own.bits_per_second < found->slowest.bits_per_second)
        found->slowest = own;
    if (!point || own.bits_per_second > found->fastest.bits_per_second)
        found->fastest = own;
}

static void warn_of_bit_rates(const findings *found, const sweep *points, FILE *out)
{
    const rated_point *slowest = &found->slowest, *fastest = &found->fastest;
    if (fastest->bits_per_second <= rate_tolerance * slowest->bits_per_second)
        return;
    char slow[LABEL_SIZE], fast[LABEL_SIZE];
    sweep_label(points, slowest->point, slow, sizeof slow);
    sweep_label(points, fastest->point, fast, sizeof fast);
    fprintf(out,
            "dstc_ber: warning: the bit rate differs between rows, so they do not compare "
            "like with like: from %s kbit/s (%s) to %s kbit/s (%s)\n",
            dstc_spell_rounded(slowest->bits_per_second / 1e3, 4).text, slow,
            dstc_spell_rounded(fastest->bits_per_second / 1e3, 4).text, fast);
}

static bool note_point(findings *found, const dstc_profile *profile, size_t point,
                       dstc_error *error)
{
    dstc_layout layout;
    if (!dstc_sim_layout(&layout, profile, error))
        return false;
    note_bit_rate(found, &layout, point);
    char value[DSTC_VALUE_SIZE];
    for (unsigned key = 0; dstc_key_info(key, DSTC_KEY_NAME); key++) {
        if (!dstc_profile_get(profile, dstc_key_info(key, DSTC_KEY_NAME), value, sizeof value,
                              error))
            return false;
        key_history *history = &found->key[key];
        const uint64_t hash = hash_bytes(HASH_START, value, strlen(value));
        if (!point) {
            *history = (key_history){.plain = true, .hash = HASH_START, .first_hash = hash};
            memcpy(history->first, value, DSTC_MIN(strcspn(value, "\n"), SHOWN_SIZE - 1));
        }
        found->summary->key[key].differs |= hash != history->first_hash;
        found->summary->key[key].width =
            DSTC_MAX(found->summary->key[key].width, (int)strlen(value));
        history->plain &= !strcmp(history->first, value);
        history->hash = hash_bytes(history->hash, value, strlen(value) + 1);
        /* A code file may change under its name. */
        if (layout.settings.custom_hash && !strcmp(dstc_key_info(key, DSTC_KEY_TYPE), "path")) {
            history->plain = false;
            history->hash = hash_bytes(history->hash, &layout.settings.custom_hash,
                                       sizeof layout.settings.custom_hash);
        }
    }
    return true;
}

static char *describe(const options *given, const findings *found, const char *kernels)
{
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    if (!out)
        return NULL;
    fprintf(out, "kernels = %s\n", kernels);
    fprintf(out, "seed = %" PRIu64 "\nprecision = %.15g\nmax-frames = %" PRIu64 "\npoints = %zu\n",
            given->seed, given->rule.precision, given->rule.max_frames, sweep_size(&given->points));
    for (unsigned key = 0; dstc_key_info(key, DSTC_KEY_NAME); key++) {
        if (given->points.absent[key])
            continue;
        fprintf(out, "%s = %s", dstc_key_info(key, DSTC_KEY_NAME), found->key[key].first);
        if (!found->key[key].plain)
            fprintf(out, "... (hash %016" PRIx64 ")", found->key[key].hash);
        fputc('\n', out);
    }
    fclose(out);
    return text;
}

bool validate_run(run_summary *summary, const options *given, FILE *warnings, dstc_error *error)
{
    *summary = (run_summary){0};
    const char *kernels = dstc_kernels(error);
    if (!kernels)
        return false;
    findings found = {.summary = summary};
    for (size_t point = 0; point < sweep_size(&given->points); point++) {
        dstc_profile *profile = sweep_profile(&given->points, point, error);
        if (!profile)
            return false;
        bool valid = note_point(&found, profile, point, error);
        if (valid && warnings)
            warn(&found, profile, warnings);
        dstc_profile_destroy(profile);
        if (!valid) {
            char label[LABEL_SIZE];
            sweep_label(&given->points, point, label, sizeof label);
            if (label[0] && error->kind == DSTC_ERROR_USAGE)
                dstc_fail(error, "at %s: %s", label, error->message);
            return false;
        }
    }
    if (warnings)
        warn_of_bit_rates(&found, &given->points, warnings);
    summary->settings = describe(given, &found, kernels);
    return summary->settings || dstc_fail_system(error, "out of memory");
}
