/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "air/options.h"

#include <stdio.h>

#include "scheme/scheme.h"
#include "text/text.h"

#define OPTION(member) offsetof(dstc_radio_options, member)

static const struct {
    const char *name;
    size_t offset;
    double preset, low, high;
    bool whole;
} numbers[] = {
    {"seed", OPTION(seed), 1, 0, 1e15, true},
    {"underflows", OPTION(underflow_period), 0, 0, 1e9, true},
    {"seq_errors", OPTION(sequence_error_period), 0, 0, 1e9, true},
    {"leak", OPTION(leak_db), 10, -200, 40, false},
    {"dc", OPTION(dc), 0, 0, 1, false},
    {"cfo_hz", OPTION(cfo_hz), NAN, -1e7, 1e7, false},
    {"clock_ppm", OPTION(clock_ppm), NAN, -200, 200, false},
    {"pipeline", OPTION(pipeline), NAN, 0, 4096, false},
    {"lock_time", OPTION(lock_time), NAN, 0, 1e6, false},
    {"num_recv_frames", OPTION(usb_frames), 16, 1, 1e9, false},
    {"recv_frame_size", OPTION(usb_frame_bytes), 8176, 40, 1e9, false},
    {"recv_buff_size", OPTION(socket_bytes), 2.5e6, 0, 1e12, false},
    {"window", OPTION(window), 0.01, 1e-4, 0.1, false},
    {"patience", OPTION(patience), 5, 0.1, 1e6, false},
};

static const struct {
    const char *name;
    size_t offset;
} switches[] = {{"direct_path", OPTION(direct_path)}, {"lockstep", OPTION(lockstep)}};

/* UHD's own, so that the arguments of a real radio need not be removed for a rehearsal. */
static const char *const ignored[] = {"type",
                                      "name",
                                      "product",
                                      "profile",
                                      "master_clock_rate",
                                      "num_send_frames",
                                      "send_frame_size",
                                      "send_buff_size"};

static double *number_in(dstc_radio_options *options, size_t index)
{
    return (double *)((char *)options + numbers[index].offset);
}

static bool set_number(dstc_radio_options *options, size_t index, const char *text,
                       dstc_error *error)
{
    double *value = number_in(options, index), low = numbers[index].low, high = numbers[index].high;
    if (dstc_parse_number(text, value, NULL) && *value >= low && *value <= high &&
        (!numbers[index].whole || *value == floor(*value)))
        return true;
    return dstc_fail(error, "%s=%.40s: give a %snumber from %s to %s", numbers[index].name, text,
                     numbers[index].whole ? "whole " : "", dstc_spell(low).text,
                     dstc_spell(high).text);
}

static bool set_switch(dstc_radio_options *options, size_t index, const char *text,
                       dstc_error *error)
{
    bool on = dstc_text_same(text, "on");
    *(bool *)((char *)options + switches[index].offset) = on;
    return on || dstc_text_same(text, "off") ||
           dstc_fail(error, "%s=%.40s: give on or off", switches[index].name, text);
}

static bool set_air(dstc_radio_options *options, const char *name, dstc_error *error)
{
    size_t length =
        strspn(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_");
    if (!length || name[length] || length >= sizeof options->air)
        return dstc_fail(error, "air=%.40s: use 1 to %zu letters, digits, - and _", name,
                         sizeof options->air - 1);
    memcpy(options->air, name, length + 1);
    return true;
}

static bool set_serial(dstc_radio_options *options, const char *serial, dstc_error *error)
{
    for (options->station = 0; options->station < DSTC_STATIONS; options->station++)
        if (strcmp(serial, dstc_radio_serial(options->station).text) == 0)
            return true;
    return dstc_fail(error,
                     "serial=%.40s: give source, destination, monitor, relay1 to relay8, or for a "
                     "further user such as user2-source or user2-relay1",
                     serial);
}

static bool set_model(dstc_radio_options *options, const char *name, dstc_error *error)
{
    for (unsigned index = 0; (options->model = dstc_radio_model_at(index)); index++)
        if (dstc_text_same(name, options->model->name))
            return true;
    return dstc_fail(error, "model=%.40s: give b210, n210, x310, n310 or ideal", name);
}

static bool set_connected(dstc_radio_options *options, const char *ports, dstc_error *error)
{
    const bool both = dstc_text_same(ports, "both");
    options->connected[DSTC_PORT_RX2] = both || dstc_text_same(ports, "RX2");
    options->connected[DSTC_PORT_TX_RX] = both || dstc_text_same(ports, "TX/RX");
    return options->connected[DSTC_PORT_RX2] || options->connected[DSTC_PORT_TX_RX] ||
           dstc_fail(error, "connected=%.40s: give TX/RX, RX2 or both", ports);
}

static bool set_obstacle(dstc_radio_options *options, const char *path, dstc_error *error)
{
    const size_t length = strlen(path);
    if (!length || length >= sizeof options->obstacle)
        return dstc_fail(error, "obstacle=%.40s: give a file's path", path);
    memcpy(options->obstacle, path, length + 1);
    return true;
}

static const struct {
    const char *name;
    bool (*set)(dstc_radio_options *options, const char *value, dstc_error *error);
} words[] = {{"air", set_air},
             {"serial", set_serial},
             {"model", set_model},
             {"connected", set_connected},
             {"obstacle", set_obstacle}};

static bool set_key(dstc_profile *profile, const char *key, const char *value, dstc_error *error)
{
    const char *meant = NULL;
    for (size_t i = 0; i < DSTC_COUNT(words); i++)
        meant = dstc_text_slips(key, words[i].name) == 1 ? words[i].name : meant;
    for (size_t i = 0; i < DSTC_COUNT(numbers); i++)
        meant = dstc_text_slips(key, numbers[i].name) == 1 ? numbers[i].name : meant;
    for (size_t i = 0; i < DSTC_COUNT(switches); i++)
        meant = dstc_text_slips(key, switches[i].name) == 1 ? switches[i].name : meant;
    if (dstc_profile_set(profile, key, value, error))
        return true;
    return meant && dstc_fail(error, "unknown argument '%.40s': did you mean %s?", key, meant);
}

static bool set(dstc_radio_options *options, dstc_profile *profile, dstc_radio_argument argument,
                dstc_error *error)
{
    for (size_t i = 0; i < DSTC_COUNT(ignored); i++)
        if (strcmp(argument.key, ignored[i]) == 0)
            return true;
    for (size_t i = 0; i < DSTC_COUNT(numbers); i++)
        if (dstc_text_same(argument.key, numbers[i].name))
            return set_number(options, i, argument.value, error);
    for (size_t i = 0; i < DSTC_COUNT(switches); i++)
        if (dstc_text_same(argument.key, switches[i].name))
            return set_switch(options, i, argument.value, error);
    for (size_t i = 0; i < DSTC_COUNT(words); i++)
        if (dstc_text_same(argument.key, words[i].name))
            return words[i].set(options, argument.value, error);
    return set_key(profile, argument.key, argument.value, error);
}

bool dstc_radio_options_parse(dstc_radio_options *options, const dstc_radio_argument *arguments,
                              size_t count, dstc_error *error)
{
    *options = (dstc_radio_options){.air = "default",
                                    .connected = {true, true},
                                    .model = dstc_radio_model_at(0),
                                    .direct_path = true,
                                    .lockstep = true};
    for (size_t i = 0; i < DSTC_COUNT(numbers); i++)
        *number_in(options, i) = numbers[i].preset;

    const char *base = NULL;
    for (size_t i = 0; i < count; i++)
        if (strcmp(arguments[i].key, "profile") == 0)
            base = arguments[i].value;
    dstc_profile *profile = dstc_profile_create(base, error);
    bool ok = profile;
    for (size_t i = 0; ok && i < count; i++)
        ok = set(options, profile, arguments[i], error);
    ok = ok && dstc_layout_init_radio(&options->layout, profile, error);
    if (ok)
        options->profile = profile;
    else
        dstc_profile_destroy(profile);
    return ok;
}
