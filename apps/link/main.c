/* SPDX-License-Identifier: GPL-3.0-or-later */
/* dstc_link: goodput and delay of the two-way link. docs/link.md is its manual. */
#include <inttypes.h>

#include "lab/hash.h"
#include "link/link.h"
#include "link/rows.h"
#include "settings/settings.h"
#include "text/text.h"

static const double SHORTEST_RUN_S = 1.0 / DSTC_LINK_STEPS_PER_SECOND, LONGEST_RUN_S = 86400;

static const char usage[] =
    "usage: dstc_link [--profile NAME|FILE] [--KEY VALUES]... [OPTION]...\n"
    "\n"
    "Simulates the two-way link with its real nodes, and measures goodput, loss and delay.\n"
    "Any key sweeps: join values and ranges START:END:STEP with commas.\n"
    "\n"
    "examples:\n"
    "  dstc_link --relay-position 0.5 --snr 3:33:10 --duration 3\n"
    "  dstc_link --relay-position 0.5 --snr 13 --relaying auto,always,never --csv paths.csv\n"
    "  dstc_link --snr 23 --traffic voice\n"
    "  dstc_link --snr 28 --at 3:direct-gain=-60 --at 6:direct-gain=0 --trace blocked.csv\n"
    "\n"
    "options:\n"
    "  --profile NAME|FILE  link (the default), or any profile with duplex = on\n"
    "  --duration SECONDS   of simulated time, for each point (10)\n"
    "  --traffic KIND       bulk: all that the source can send (the default); both: the same\n"
    "                       both ways; voice: 160 bytes every 20 ms both ways\n"
    "  --at SECONDS:KEY=VALUE\n"
    "                       change a key of the channel at that time, or restart a node with\n"
    "                       restart=source, destination or relayN; may be repeated\n"
    "  --trace FILE         write a row for every 0.1 s; - is stdout\n";

enum { DURATION, TRAFFIC, AT, TRACE };
static const char *const flag_names[] = {"duration", "traffic", "at", "trace", NULL};

const char *const traffic_names[] = {
    [DSTC_LINK_BULK] = "bulk", [DSTC_LINK_BOTH] = "both", [DSTC_LINK_VOICE] = "voice"};

static bool read_duration(const char *text, double *seconds, dstc_error *error)
{
    return (dstc_parse_number(text, seconds, NULL) && *seconds >= SHORTEST_RUN_S &&
            *seconds <= LONGEST_RUN_S) ||
           dstc_fail(error, "--duration %.40s: give one number of seconds, from %g to %g", text,
                     SHORTEST_RUN_S, LONGEST_RUN_S);
}

static bool read_traffic(const char *text, dstc_link_traffic *traffic, dstc_error *error)
{
    for (unsigned kind = 0; kind < DSTC_COUNT(traffic_names); kind++) {
        if (dstc_text_same(text, traffic_names[kind])) {
            *traffic = (dstc_link_traffic)kind;
            return true;
        }
    }
    return dstc_fail(error, "--traffic %.40s: give one of bulk, both and voice", text);
}

/* The engine checks the key and its value, once it has the profile. */
static bool add_event(link_flags *own, const char *text, dstc_error *error)
{
    if (own->events == MAX_EVENTS)
        return dstc_fail(error, "a run takes --at up to %d times", MAX_EVENTS);
    char *time = own->event_text[own->events];
    if (snprintf(time, EVENT_SIZE, "%s", text) >= EVENT_SIZE)
        return dstc_fail(error, "--at %.40s...: give at most %d characters", text, EVENT_SIZE - 1);
    char *key = strchr(time, ':'), *value = key ? strchr(key, '=') : NULL;
    dstc_link_event *event = &own->event[own->events];
    if (value) {
        *key++ = '\0';
        *value++ = '\0';
    }
    if (!value || !dstc_parse_number(dstc_text_trim(time), &event->time_s, NULL))
        return dstc_fail(error, "--at %.60s: write SECONDS:KEY=VALUE, as in 3:direct-gain=-60",
                         text);
    event->key = dstc_text_trim(key);
    event->value = dstc_text_trim(value);
    own->events++;
    return true;
}

static bool set_flag(options *given, unsigned index, const argument *flag, dstc_error *error)
{
    link_flags *own = given->own;
    switch (index) {
    case DURATION:
        return read_duration(flag->value, &own->duration_s, error);
    case TRAFFIC:
        return read_traffic(flag->value, &own->traffic, error);
    case AT:
        return add_event(own, flag->value, error);
    default:
        own->trace = flag->value;
        return true;
    }
}

static bool check_flags(const options *given, dstc_error *error)
{
    const char *trace = flags_of(given)->trace;
    return !trace || !given->csv || strcmp(trace, given->csv) != 0 ||
           dstc_fail(error, "--csv and --trace both name %s: give each its own file", trace);
}

static void describe(const options *given, FILE *out)
{
    const link_flags *own = flags_of(given);
    uint64_t hash = HASH_START;
    for (const dstc_link_event *event = own->event; event < own->event + own->events; event++) {
        char text[2 * EVENT_SIZE];
        spell_event(event, text, sizeof text);
        hash = hash_bytes(hash, text, strlen(text) + 1);
    }
    fprintf(out, "duration = %.15g\ntraffic = %s\nat = %zu events (hash %016" PRIx64 ")\n",
            own->duration_s, traffic_names[own->traffic], own->events, hash);
    fprintf(out, "trace = %s\n", own->trace ? "on" : "off");
}

static bool check_point(const options *given, const dstc_profile *profile, dstc_error *error)
{
    dstc_settings settings;
    if (!dstc_profile_resolve(profile, &settings, error))
        return false;
    if (!settings.duplex)
        return dstc_fail(error,
                         "this profile has duplex = off, and dstc_link simulates the two-way "
                         "link: add --duplex on, or measure a one-way link with dstc_ber");
    const dstc_link_plan plan = plan_of(given);
    return dstc_link_sim_check(profile, &plan, error);
}

int main(int argc, char **argv)
{
    (void)argc;
    const program link = {.name = "dstc_link",
                          .preset = "link",
                          .usage = usage,
                          .flags = flag_names,
                          .set_flag = set_flag,
                          .check_flags = check_flags,
                          .describe = describe,
                          .check_point = check_point,
                          .run = run_sweep,
                          .fields = point_fields,
                          .has_result = point_is_finished,
                          .write_row = write_row,
                          .write_table = write_table};
    static link_flags defaults;
    defaults.duration_s = 10;
    return program_main(&link, &defaults, argv);
}
