/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "lab/sweep.h"

#include <assert.h>
#include <stdio.h>
#include <unistd.h>

#include "text/text.h"

enum { NUMBER_SIZE = 32 };

/* Ends `text` at its first `separator`, and returns what follows, or NULL if there is none. */
static char *cut(char *text, char separator)
{
    char *rest = strchr(text, separator);
    if (rest)
        *rest++ = '\0';
    return rest;
}

static bool too_many(dstc_error *error)
{
    return dstc_fail(error, "a run has at most %d points: use larger steps, or split the sweep",
                     MAX_POINTS);
}

static bool add_range(sweep_axis *axis, dstc_pool *pool, char *text, dstc_error *error)
{
    char *end_text = cut(text, ':'), *step_text = cut(end_text, ':');
    double start = 0, end = 0, step = 0;
    if (!dstc_parse_number(text, &start, NULL) || !dstc_parse_number(end_text, &end, NULL) ||
        (step_text && !dstc_parse_number(step_text, &step, NULL)))
        return dstc_fail(error, "--%s: a range is numbers, START:END:STEP, such as 10:30:5",
                         axis->key);
    if (!step_text)
        step = end < start ? -1 : 1;
    const double slack = 1e-9; /* in steps: 0:0.3:0.1 includes its end in spite of rounding */
    double steps = floor((end - start) / step + slack);
    if (step == 0 || !(steps >= (start != end)))
        return dstc_fail(error,
                         "--%s: steps of %g do not lead from %g to %g: a range is START:END:STEP",
                         axis->key, step, start, end);
    if (steps >= (double)(MAX_POINTS - axis->count))
        return too_many(error);
    char *numbers = DSTC_NEW(pool, char, ((size_t)steps + 1) * NUMBER_SIZE);
    if (!numbers)
        return dstc_fail_system(error, "out of memory");
    for (size_t i = 0; i <= (size_t)steps; i++, numbers += NUMBER_SIZE) {
        double value = start + (double)i * step;
        snprintf(numbers, NUMBER_SIZE, "%.12g", fabs(value / step) < slack ? 0 : value);
        axis->value[axis->count++] = numbers;
    }
    return true;
}

static bool read_axis(sweep_axis *axis, dstc_pool *pool, const char *type, const char *text,
                      dstc_error *error)
{
    axis->value = DSTC_NEW(pool, const char *, MAX_POINTS);
    char *item = dstc_pool_adopt(pool, strdup(text), free);
    if (!item)
        return dstc_fail_system(error, "out of memory");
    bool numeric = !strcmp(type, "integer") || !strcmp(type, "number");
    bool one_file = !strcmp(type, "path") && access(text, F_OK) == 0; /* even with a comma */
    for (char *rest = NULL; item; item = rest) {
        rest = one_file ? NULL : cut(item, ',');
        if (axis->count == MAX_POINTS)
            return too_many(error);
        if (!numeric || !strchr(item, ':'))
            axis->value[axis->count++] = item;
        else if (!add_range(axis, pool, item, error))
            return false;
    }
    return true;
}

bool sweep_add(sweep *points, dstc_pool *pool, unsigned key_index, const char *text,
               dstc_error *error)
{
    assert(key_index < MAX_KEYS);
    sweep_axis added = {.key = dstc_key_info(key_index, DSTC_KEY_NAME)};
    if (!read_axis(&added, pool, dstc_key_info(key_index, DSTC_KEY_TYPE), text, error))
        return false;
    size_t place = 0;
    while (place < points->axes && strcmp(points->axis[place].key, added.key) != 0)
        place++;
    if (place == points->axes) {
        points->axes++;
        if (place && !strcmp(points->axis[place - 1].key, "snr")) {
            points->axis[place] = points->axis[place - 1];
            place--;
        }
    }
    points->axis[place] = added;
    return sweep_size(points) <= MAX_POINTS || too_many(error);
}

static void destroy_profile(void *profile)
{
    dstc_profile_destroy(profile);
}

bool sweep_set_base(sweep *points, dstc_pool *pool, const char *base, dstc_error *error)
{
    dstc_profile *profile = dstc_profile_create(base, error);
    if (!profile)
        return false;
    points->base = dstc_pool_adopt(pool, profile, destroy_profile);
    if (!points->base)
        return dstc_fail_system(error, "out of memory");
    for (const sweep_axis *axis = points->axis; axis < points->axis + points->axes; axis++)
        if (axis->count == 1 && !dstc_profile_set(points->base, axis->key, axis->value[0], error))
            return false;
    return true;
}

size_t sweep_size(const sweep *points)
{
    size_t size = 1;
    for (size_t axis = 0; axis < points->axes; axis++)
        size *= points->axis[axis].count;
    return size;
}

size_t sweep_snr_count(const sweep *points)
{
    const sweep_axis *fastest = points->axes ? &points->axis[points->axes - 1] : NULL;
    return fastest && !strcmp(fastest->key, "snr") ? fastest->count : 1;
}

static const char *sweep_value(const sweep *points, size_t axis, size_t point)
{
    for (size_t faster = axis + 1; faster < points->axes; faster++)
        point /= points->axis[faster].count;
    return points->axis[axis].value[point % points->axis[axis].count];
}

static bool is_same(const char *value, const char *other)
{
    double first = 0, second = 0;
    return !strcmp(value, other) || (dstc_parse_number(value, &first, NULL) &&
                                     dstc_parse_number(other, &second, NULL) && first == second);
}

/* A profile whose keys conflict passes here, to be refused with its point's label. */
static bool keep_absent_value(dstc_profile *profile, unsigned key, dstc_error *error)
{
    const char *name = dstc_key_info(key, DSTC_KEY_NAME);
    const char *absent = dstc_key_info(key, DSTC_KEY_ABSENT);
    char value[DSTC_VALUE_SIZE];
    if (!dstc_profile_get(profile, name, value, sizeof value, NULL) || is_same(value, absent))
        return true;
    if (!dstc_profile_is_set(profile, name))
        return dstc_profile_set(profile, name, absent, error);
    return dstc_fail(error,
                     "the run to resume has '%s = %s' and this one has '%s = %.64s'. Repeat its "
                     "settings, or give another --csv",
                     name, absent, name, value);
}

static dstc_profile *profile_as_given(const sweep *points, size_t point, dstc_error *error)
{
    dstc_profile *profile = dstc_profile_copy(points->base, error);
    bool ok = profile != NULL;
    for (size_t axis = 0; ok && axis < points->axes; axis++)
        ok = points->axis[axis].count == 1 ||
             dstc_profile_set(profile, points->axis[axis].key, sweep_value(points, axis, point),
                              error);
    if (ok)
        return profile;
    dstc_profile_destroy(profile);
    return NULL;
}

/* Whether the profile is refused only because it has neither relays nor the direct link. */
static bool lacks_any_path(const dstc_profile *profile)
{
    char relays[DSTC_VALUE_SIZE];
    if (dstc_profile_get(profile, "relays", relays, sizeof relays, NULL))
        return false;
    dstc_profile *direct = dstc_profile_copy(profile, NULL);
    bool lacks = direct && dstc_profile_set(direct, "direct", "on", NULL) &&
                 dstc_profile_get(direct, "relays", relays, sizeof relays, NULL) &&
                 !strcmp(relays, "0");
    dstc_profile_destroy(direct);
    return lacks;
}

bool sweep_overrides_direct(const sweep *points, size_t point)
{
    dstc_profile *profile = profile_as_given(points, point, NULL);
    bool overrides = profile && lacks_any_path(profile);
    dstc_profile_destroy(profile);
    return overrides;
}

dstc_profile *sweep_profile(const sweep *points, size_t point, dstc_error *error)
{
    dstc_profile *profile = profile_as_given(points, point, error);
    bool ok =
        profile && (!lacks_any_path(profile) || dstc_profile_set(profile, "direct", "on", error));
    for (unsigned key = 0; ok && key < MAX_KEYS; key++)
        ok = !points->absent[key] || keep_absent_value(profile, key, error);
    if (ok)
        return profile;
    dstc_profile_destroy(profile);
    return NULL;
}

void sweep_label(const sweep *points, size_t point, char *label, size_t size)
{
    label[0] = '\0';
    for (size_t axis = 0; axis < points->axes; axis++) {
        if (points->axis[axis].count > 1)
            dstc_text_append(label, size, "%s%s %s", label[0] ? ", " : "", points->axis[axis].key,
                             sweep_value(points, axis, point));
    }
}
