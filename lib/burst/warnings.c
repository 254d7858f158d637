/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The public warnings: those of profile/, and those that need the size of bursts and time slots. */
#include "profile/warnings.h"

#include "burst/format.h"
#include "settings/traits.h"
#include "text/text.h"

static bool is_meant_for_nodes(const dstc_profile *profile, const dstc_settings *settings)
{
    static const char *const keys[] = {"cfo",  "ppm",  "rate",  "freq",
                                       "hold", "trim", "level", "pad"};
    bool any = false;
    for (size_t i = 0; i < DSTC_COUNT(keys); i++)
        any |= dstc_profile_is_set(profile, keys[i]);
    return settings->radio || (any && !dstc_profile_is_set(profile, "radio"));
}

/* Bursts may overlap by their pads, which are silent. */
static void remark_on_trim(dstc_remarks *out, const dstc_format *format)
{
    const dstc_settings *s = &format->layout.settings;
    const size_t neighbour =
        format->burst[s->trim > 0 ? DSTC_PHASE_RELAYS : DSTC_PHASE_SOURCE].length;
    const double guard = (double)(format->schedule.slot - neighbour) + 2.0 * s->pad;
    dstc_remark_if(out, fabs(s->trim) > guard,
                   "trim = %s runs into the %s time slot, which is the source's: the guard is %.0f "
                   "samples; trim the other relays the other way, or use pad = %.0f on every node",
                   dstc_spell(s->trim).text, s->trim > 0 ? "next" : "previous", guard,
                   s->pad + ceil((fabs(s->trim) - guard) / 2));
}

/* The prefix allows for the drift over `hold`. The rest of the turnaround is at most three time
 * slots, over which a relay corrects its clock by what it measured from the source's burst. */
static void remark_on_drift(dstc_remarks *out, const dstc_format *format)
{
    const dstc_settings *s = &format->layout.settings;
    const double drift = dstc_drift_limit(format, (double)format->schedule.turnaround) / s->sps;
    const double over_hold = dstc_drift_limit(format, s->hold * s->rate) / s->sps;
    dstc_remark_if(
        out, s->relays > 1 && dstc_traits_of(s)->prefix && drift - over_hold > s->cp2 / 2.0,
        "at ppm = %s the relays' clocks can drift apart by %.0f symbols over the turnaround, "
        "and the prefix is %u: a relay that misjudges the source's clock will spoil the frame; "
        "lower %s, or lower ppm if the radios allow",
        dstc_spell(s->ppm).text, drift, s->cp2, s->payload ? "payload" : "blocks");
}

static void remark_on_growth(dstc_remarks *out, const dstc_settings *aligned,
                             const dstc_settings *nodes)
{
    dstc_remark_if(
        out,
        dstc_traits_of(nodes)->prefix && (nodes->cp1 != aligned->cp1 || nodes->cp2 != aligned->cp2),
        "free-running nodes use cp = %u with fft = %u, where aligned frames have cp = %u: set "
        "radio = on to see the values of the nodes",
        DSTC_MAX(nodes->cp1, nodes->cp2), nodes->fft, DSTC_MAX(aligned->cp1, aligned->cp2));
}

bool dstc_profile_warning_for(const dstc_profile *profile, dstc_use use, unsigned index, char *text,
                              size_t size)
{
    dstc_remarks out = {.skip = index, .text = text, .size = size};
    dstc_settings settings;
    dstc_format format;
    if (!dstc_profile_resolve(profile, &settings, NULL))
        return false;
    if ((use == DSTC_USE_ANY && !is_meant_for_nodes(profile, &settings)) ||
        !dstc_format_init(&format, profile, NULL)) {
        dstc_remark_on_keys(&out, profile, &settings);
        return out.found;
    }
    const dstc_settings *nodes = &format.layout.settings;
    dstc_remark_on_keys(&out, profile, nodes);
    if (use == DSTC_USE_ANY)
        remark_on_growth(&out, &settings, nodes);
    if (nodes->relays) {
        remark_on_trim(&out, &format);
        remark_on_drift(&out, &format);
    }
    if (use == DSTC_USE_RADIOS)
        dstc_remark_on_radios(&out, nodes);
    return out.found;
}

bool dstc_profile_warning(const dstc_profile *profile, unsigned index, char *text, size_t size)
{
    return dstc_profile_warning_for(profile, DSTC_USE_ANY, index, text, size);
}
