/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "settings/value.h"

#include "text/text.h"

_Static_assert(sizeof(dstc_scheme_id) == sizeof(unsigned), "choices are stored as unsigned");

#define MEMBER(type, settings, key) ((type *)((char *)(settings) + dstc_keys[key].offset))

static bool is_real(dstc_key_id key)
{
    return dstc_keys[key].type == TYPE_NUMBER || dstc_keys[key].type == TYPE_OPTIONAL;
}

double dstc_value_get(const dstc_settings *settings, dstc_key_id key)
{
    if (dstc_keys[key].type == TYPE_SWITCH)
        return *MEMBER(const bool, settings, key);
    if (is_real(key))
        return *MEMBER(const double, settings, key);
    return *MEMBER(const unsigned, settings, key);
}

void dstc_value_put(dstc_settings *settings, dstc_key_id key, double value)
{
    if (dstc_keys[key].type == TYPE_SWITCH)
        *MEMBER(bool, settings, key) = value != 0;
    else if (is_real(key))
        *MEMBER(double, settings, key) = value;
    else
        *MEMBER(unsigned, settings, key) = (unsigned)value;
}

/* Empty past the last choice. */
static dstc_spelling choice_name(dstc_key_id key, unsigned index)
{
    const char *at = dstc_keys[key].values;
    for (; index && *at; index--) {
        at += strcspn(at, ",");
        at += strspn(at, ", ");
    }
    dstc_spelling name = {""};
    memcpy(name.text, at, strcspn(at, ","));
    return name;
}

static bool is_power_of_two(double value)
{
    int exponent;
    return value >= 1 && frexp(value, &exponent) == 0.5;
}

bool dstc_value_allowed(dstc_key_id key, double value)
{
    const dstc_key *entry = &dstc_keys[key];
    if (entry->type == TYPE_CHOICE)
        return value >= 0 && choice_name(key, (unsigned)value).text[0];
    if (value < entry->low || value > entry->high)
        return false;
    if (key == KEY(fft) || key == KEY(carriers))
        return fmod(value, 2) == 0;
    if (key == KEY(rake))
        return is_power_of_two(value);
    return (entry->type != TYPE_INTEGER && entry->type != TYPE_LS_SIZE) || value == floor(value);
}

static bool refuse(dstc_key_id key, const char *text, dstc_error *error)
{
    const dstc_key *entry = &dstc_keys[key];
    return dstc_fail(error, "%s cannot be '%.40s': it takes %s(%s)", entry->name, text,
                     entry->type == TYPE_INTEGER ? "a whole number "
                     : is_real(key)              ? "a number "
                                                 : "a list ",
                     entry->values);
}

static bool parse_choice(dstc_key_id key, const char *text, double *value, dstc_error *error)
{
    static const char *const switches[] = {"no", "yes", "false", "true", "0", "1"};
    for (unsigned i = 0; dstc_keys[key].type == TYPE_SWITCH && i < DSTC_COUNT(switches); i++) {
        *value = i % 2;
        if (dstc_text_same(text, switches[i]))
            return true;
    }
    char hint[64] = "";
    size_t fewest = SIZE_MAX;
    for (unsigned i = 0; dstc_value_allowed(key, i); i++) {
        dstc_spelling name = choice_name(key, i);
        *value = i;
        if (dstc_text_same(text, name.text))
            return true;
        size_t slips = dstc_text_slips(text, name.text);
        if (slips < fewest) {
            fewest = slips;
            hint[0] = 0;
            dstc_text_append(hint, sizeof hint, "; did you mean %s?", name.text);
        }
    }
    return dstc_fail(error, "%s cannot be '%.40s': it takes one of %s%s", dstc_keys[key].name, text,
                     dstc_keys[key].values, hint);
}

static bool parse_number(dstc_key_id key, const char *text, double *value, dstc_error *error)
{
    dstc_error cause;
    if (key == KEY(pdp) && dstc_text_same(text, "-inf")) {
        *value = -INFINITY;
        return true;
    }
    if (key == KEY(k_factor) && (dstc_text_same(text + (*text == '+'), "inf") ||
                                 dstc_text_same(text + (*text == '+'), "infinity"))) {
        *value = INFINITY;
        return true;
    }
    if (!dstc_parse_number(text, value, &cause))
        return dstc_fail(error, "%s: %s", dstc_keys[key].name, cause.message);
    return dstc_value_allowed(key, *value) || refuse(key, text, error);
}

static bool parse_list(dstc_key_id key, char *text, dstc_list *list, dstc_error *error)
{
    const char *name = dstc_keys[key].name;
    unsigned limit = key == KEY(pdp) ? DSTC_MAX_LIST : DSTC_MAX_COLUMNS;
    size_t spelt = 0;
    if (strchr(text, ','))
        return dstc_fail(error, "%s: a comma is ambiguous: write a list as 0/1.5/3", name);
    for (bool more = *text; more;) {
        char *end = text + strcspn(text, "/ \t"), *next = end + strspn(end, " \t");
        more = *next;
        if (*next == '/')
            next += 1 + strspn(next + 1, " \t");
        *end = 0;
        if (list->count == limit)
            return dstc_fail(error, "%s has too many entries: the limit is %u", name, limit);
        if (!parse_number(key, text, &list->value[list->count], error))
            return false;
        spelt += strlen(dstc_spell(list->value[list->count++]).text) + 1;
        text = next;
    }
    if (spelt > DSTC_VALUE_SIZE)
        return dstc_fail(error, "%s is over %d characters long: give fewer digits", name,
                         DSTC_VALUE_SIZE - 1);
    bool silent = list->count;
    for (unsigned i = 0; i < list->count; i++)
        silent &= isinf(list->value[i]) != 0;
    return !silent || dstc_fail(error, "%s has no power in any tap: make one 0", name);
}

static bool is_ls_size(const dstc_list *list)
{
    const double *size = list->value;
    return list->count == 3 && is_power_of_two(size[0]) && is_power_of_two(size[1]) &&
           size[1] >= 2 && size[0] * size[1] <= 4096 && size[2] <= 255;
}

bool dstc_value_parse(dstc_settings *settings, dstc_key_id key, char *text, dstc_error *error)
{
    dstc_key_type type = dstc_keys[key].type;
    if (type == TYPE_LIST || type == TYPE_LS_SIZE) {
        dstc_list list = {0};
        char given[48] = "";
        dstc_text_append(given, sizeof given, "%s", text);
        if (!parse_list(key, text, &list, error))
            return false;
        if (type == TYPE_LIST)
            *MEMBER(dstc_list, settings, key) = list;
        else if (is_ls_size(&list))
            *MEMBER(dstc_ls_size, settings, key) = (dstc_ls_size){
                (unsigned)list.value[0], (unsigned)list.value[1], (unsigned)list.value[2]};
        else
            return refuse(key, given, error);
    } else if (type == TYPE_OPTIONAL && !*text) {
        dstc_value_put(settings, key, NAN);
    } else if (type != TYPE_PATH) {
        double value = 0;
        bool named = type == TYPE_CHOICE || type == TYPE_SWITCH;
        if (!(named ? parse_choice : parse_number)(key, text, &value, error))
            return false;
        dstc_value_put(settings, key, value);
    }
    return true;
}

void dstc_value_append(const dstc_settings *settings, dstc_key_id key, char *text, size_t size)
{
    dstc_key_type type = dstc_keys[key].type;
    if (type == TYPE_LIST) {
        const dstc_list *list = MEMBER(const dstc_list, settings, key);
        for (unsigned i = 0; i < list->count; i++)
            dstc_text_append(text, size, "%s%s", i ? "/" : "", dstc_spell(list->value[i]).text);
    } else if (type == TYPE_LS_SIZE) {
        const dstc_ls_size *ls = MEMBER(const dstc_ls_size, settings, key);
        dstc_text_append(text, size, "%u/%u/%u", ls->golay, ls->codes, ls->gap);
    } else if (type != TYPE_PATH && !isnan(dstc_value_get(settings, key))) {
        double value = dstc_value_get(settings, key);
        bool named = type == TYPE_CHOICE || type == TYPE_SWITCH;
        dstc_spelling word = named ? choice_name(key, (unsigned)value) : dstc_spell(value);
        dstc_text_append(text, size, "%s", word.text);
    }
}
