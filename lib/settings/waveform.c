/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The delay budget, and the prefixes and FFT size that follow from it. */
#include "settings/waveform.h"

#include "settings/paths.h"
#include "settings/preset.h"
#include "settings/traits.h"
#include "settings/value.h"
#include "text/text.h"

double dstc_longest_delay(const dstc_settings *settings)
{
    bool late = settings->relays > (dstc_traits_of(settings)->all_delayed ? 0 : 1);
    if (!settings->delays.count)
        return late ? settings->max_delay + settings->tau : 0;
    double longest = 0;
    for (unsigned i = 0; i < settings->delays.count; i++)
        longest = fmax(longest, settings->delays.value[i]);
    return longest;
}

static unsigned whole_delay(const dstc_settings *s)
{
    if (s->delays.count)
        return (unsigned)dstc_longest_delay(s);
    return s->relays > 1 ? s->max_delay : 0;
}

/* Sampled off its peak, the pulse reaches one symbol to each side. */
static unsigned side_lobes(const dstc_settings *s)
{
    bool fractional = !s->delays.count && s->relays > 1 && s->tau != 0;
    for (unsigned i = 0; i < s->delays.count; i++)
        fractional |= s->delays.value[i] != floor(s->delays.value[i]);
    return s->radio || dstc_has_fractional_paths(s) || s->sampling != DSTC_SINGLE || fractional;
}

/* How far two relays' clocks drift apart over the hold. */
static unsigned clock_error(const dstc_settings *s)
{
    double symbols = 2e-6 * s->ppm * s->hold * s->rate / s->sps;
    return s->radio && s->relays > 1 ? (unsigned)ceil(symbols * (1 - 1e-12)) : 0;
}

static unsigned source_side_lobes(const dstc_settings *s)
{
    return s->radio || dstc_has_fractional_paths(s);
}

dstc_spread dstc_source_spread(const dstc_settings *settings)
{
    const unsigned lobes = source_side_lobes(settings);
    return (dstc_spread){lobes, settings->taps - 1 + lobes};
}

dstc_spread dstc_relayed_spread(const dstc_settings *settings)
{
    unsigned tail = settings->taps - 1, lobes = side_lobes(settings), drift = clock_error(settings);
    dstc_spread spread = {lobes + drift / 2, lobes + whole_delay(settings) + (drift + 1) / 2};
    const dstc_traits *traits = dstc_traits_of(settings);
    if (traits->mirroring ==
        DSTC_MIRROR_MIXED_DFT) { /* reversing a whole symbol costs one sample */
        spread.after += 1;
    } else if (traits->mirroring ==
               DSTC_MIRROR_ALL_DFT) { /* and makes the first hop's tail a precursor */
        spread.before += tail ? tail - 1 : 0;
        spread.after += DSTC_MAX(2 * tail, tail + 1);
    } else { /* a new prefix ends the first hop's tail */
        spread.after += traits->whole_symbols ? 2 * tail : tail;
    }
    return spread;
}

static unsigned needed_prefix(const dstc_settings *s, dstc_key_id key)
{
    dstc_spread source = dstc_source_spread(s), relayed = dstc_relayed_spread(s);
    unsigned first = source.before + source.after;
    unsigned second = s->relays ? relayed.before + relayed.after : 0;
    if (!dstc_traits_of(s)->prefix)
        return 0;
    if (dstc_traits_of(s)->whole_symbols || key == KEY(cp))
        return DSTC_MAX(first, second);
    return key == KEY(cp1) ? first : second;
}

/* "6 taps, a delay of 5 and the pulse's side lobes need 12" */
static void describe_need(const dstc_settings *s, dstc_key_id key, char *text, size_t size)
{
    bool relayed = s->relays && (key != KEY(cp1) || dstc_traits_of(s)->whole_symbols);
    char parts[4][96] = {""};
    size_t count = 0;
    dstc_text_append(parts[count++], sizeof *parts, "%u tap%s%s", s->taps, s->taps > 1 ? "s" : "",
                     relayed && dstc_traits_of(s)->whole_symbols ? " on both hops" : "");
    if (relayed && whole_delay(s))
        dstc_text_append(parts[count++], sizeof *parts, "a delay of %u", whole_delay(s));
    if (relayed && clock_error(s))
        dstc_text_append(parts[count++], sizeof *parts,
                         "a clock error of %u (from ppm, hold and rate)", clock_error(s));
    if (relayed ? side_lobes(s) : source_side_lobes(s))
        dstc_text_append(parts[count++], sizeof *parts, "the pulse's side lobes");
    for (size_t i = 0; i < count; i++)
        dstc_text_append(text, size, "%s%s", !i ? "" : i + 1 < count ? ", " : " and ", parts[i]);
    dstc_text_append(text, size, " need%s %u", count == 1 && s->taps == 1 ? "s" : "",
                     needed_prefix(s, key));
}

static bool fit_prefixes(dstc_settings *s, const bool set[DSTC_MAX_KEYS], dstc_error *error)
{
    bool tied = dstc_traits_of(s)->whole_symbols;
    if (tied && set[KEY(cp1)] && set[KEY(cp2)] && s->cp1 != s->cp2)
        return dstc_fail(error,
                         "cp1 = %u does not go with cp2 = %u: this scheme's relays forward whole "
                         "symbols, prefix included; use %u for both",
                         s->cp1, s->cp2, DSTC_MAX(s->cp1, s->cp2));
    /* The key that each phase takes its prefix from. */
    const dstc_key_id own[] = {KEY(cp1), KEY(cp2)};
    dstc_key_id from[2];
    if (!set[KEY(cp)] && set[KEY(fft)])
        s->cp = DSTC_MIN(s->cp, s->fft);
    for (size_t i = 0; i < 2; i++) {
        from[i] = set[own[i]] ? own[i] : tied && set[own[!i]] ? own[!i] : KEY(cp);
        if (!set[from[i]])
            s->cp = DSTC_MAX(s->cp, needed_prefix(s, own[i]));
    }
    s->cp1 = (unsigned)dstc_value_get(s, from[0]);
    s->cp2 = (unsigned)dstc_value_get(s, from[1]);

    unsigned room = set[KEY(fft)] ? s->fft : DSTC_MAX_FFT;
    for (size_t i = 2; dstc_traits_of(s)->prefix && i--;) {
        unsigned prefix = i ? s->cp2 : s->cp1, needed = needed_prefix(s, own[i]);
        const char *name = dstc_keys[from[i]].name;
        char need[256] = "";
        if (needed > DSTC_MIN(prefix, room))
            describe_need(s, own[i], need, sizeof need);
        if (needed > room)
            return dstc_fail(error, "fft = %u is too %s for the prefix: %s", room,
                             set[KEY(fft)] ? "small" : "small, though the largest,", need);
        if (needed > prefix)
            return dstc_fail(error, "%s = %u is too short: %s", name, prefix, need);
        if (prefix > room)
            return dstc_fail(error, "%s = %u is longer than fft = %u: use %s = %u or a larger fft",
                             name, prefix, room, name, room);
    }
    return true;
}

static bool fit_carriers(dstc_settings *s, const bool set[DSTC_MAX_KEYS], dstc_error *error)
{
    unsigned least = DSTC_MAX(DSTC_MAX(s->cp1, s->cp2), set[KEY(carriers)] ? s->carriers : 0);
    while (!set[KEY(fft)] && dstc_traits_of(s)->prefix && s->fft < least)
        s->fft *= 2;
    if (!set[KEY(carriers)])
        s->carriers = s->carriers * s->fft / DSTC_PRESET_BINS / 2 * 2;
    if (dstc_traits_of(s)->prefix && s->carriers > s->fft)
        return dstc_fail(error, "carriers = %u is more than fft = %u holds: use carriers = %u",
                         s->carriers, s->fft, s->fft);
    return true;
}

/* The STF tells offsets apart up to 0.15 cycles a symbol, and two nodes differ by 2 cfo. */
static bool fit_offset(dstc_settings *s, const bool set[DSTC_MAX_KEYS], dstc_error *error)
{
    double most = 75.0 * s->fft / 1000;
    if (!s->radio || s->cfo <= most)
        return true;
    if (!set[KEY(cfo)]) {
        s->cfo = most;
        return true;
    }
    return dstc_fail(error, "cfo = %s is more than nodes can acquire with fft = %u: use cfo = %s",
                     dstc_spell(s->cfo).text, s->fft, dstc_spell(most).text);
}

bool dstc_fit_waveform(dstc_settings *settings, const bool set[DSTC_MAX_KEYS], dstc_error *error)
{
    return fit_prefixes(settings, set, error) && fit_carriers(settings, set, error) &&
           fit_offset(settings, set, error);
}
