/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A refusal's cure is found by trying, so it is known to work. */
#include "settings/rules.h"

#include "settings/code_limits.h"
#include "settings/traits.h"
#include "settings/value.h"
#include "text/text.h"

typedef struct {
    dstc_key_id key, other;
    const char *reason; /* NULL if there is no conflict */
} conflict;

#define REFUSE(condition, key, other, reason)                                                      \
    if (condition)                                                                                 \
        return (conflict)                                                                          \
        {                                                                                          \
            key, other, reason                                                                     \
        }

static conflict spreading_conflict(const dstc_settings *s)
{
    REFUSE(s->relays > 4, KEY(relays), KEY(scheme), "cdsts spreads over at most four relays");
    REFUSE(s->mod != DSTC_BPSK, KEY(mod), KEY(scheme), "cdsts uses a real design, so bpsk");
    REFUSE(s->detector != DSTC_DIFFERENTIAL, KEY(detector), KEY(scheme), "cdsts is differential");
    REFUSE(s->sampling != DSTC_SINGLE, KEY(sampling), KEY(scheme), "cdsts takes one sample a chip");
    REFUSE(s->feedback, KEY(feedback), KEY(scheme), "cdsts has no decision feedback");
    REFUSE(s->rake > s->taps, KEY(rake), KEY(taps), "the RAKE cannot combine more taps than exist");
    REFUSE(s->radio && s->users > 1 && !s->beacon, KEY(users), KEY(beacon),
           "free-running users need the beacon to keep in step");
    REFUSE(s->beacon && !s->radio, KEY(beacon), KEY(radio), "aligned nodes are in step already");
    REFUSE(s->beacon && s->antennas > 1, KEY(antennas), KEY(beacon),
           "a destination that sends has one receive channel, as a B210 has then");
    REFUSE(s->radio && s->fingers == DSTC_FINGERS_KNOWN, KEY(fingers), KEY(radio),
           "a free-running node cannot be told the delays");
    REFUSE(s->radio && s->first_hop == DSTC_HOP_IDEAL, KEY(first_hop), KEY(radio),
           "a free-running relay has only what it hears");
    REFUSE(s->spreading == DSTC_LS && s->source_ls.codes < s->users, KEY(users), KEY(source_ls),
           "there are too few codes: each user needs one of the P in N/P/W0");
    REFUSE(s->spreading == DSTC_LS && s->relays && s->relay_ls.codes < 4 * s->users, KEY(users),
           KEY(relay_ls), "there are too few codes: each user needs four of the P in N/P/W0");
    return (conflict){0};
}

static conflict space_time_conflict(const dstc_settings *s)
{
    REFUSE(s->users > 1, KEY(users), KEY(scheme), "only cdsts has several users");
    REFUSE(s->beacon, KEY(beacon), KEY(scheme), "only cdsts has a beacon");
    REFUSE(s->spreading != DSTC_LS, KEY(spreading), KEY(scheme), "only cdsts spreads");
    REFUSE(s->rake > 1, KEY(rake), KEY(scheme), "only cdsts has a RAKE");
    REFUSE(s->fingers != DSTC_FINGERS_KNOWN, KEY(fingers), KEY(scheme), "only cdsts has a RAKE");
    REFUSE(s->first_hop != DSTC_HOP_FADING, KEY(first_hop), KEY(scheme),
           "only the relays of cdsts can be handed symbols");

    const dstc_traits *traits = dstc_traits_of(s);
    const bool repeats = traits->repeats_blocks, mixed = traits->mirroring == DSTC_MIRROR_MIXED_DFT;
    REFUSE(repeats && s->relays > 2, KEY(relays), KEY(scheme), "lee has at most two relays");
    REFUSE(repeats && s->code != DSTC_ALAMOUTI, KEY(code), KEY(scheme), "lee is built on alamouti");
    REFUSE(repeats && s->detector == DSTC_DIFFERENTIAL, KEY(detector), KEY(scheme),
           "the combiner of lee needs the channel");
    REFUSE(mixed && s->taps > 1, KEY(taps), KEY(scheme), "li-xia holds on flat channels only");
    REFUSE(mixed && s->relays == 0, KEY(relays), KEY(scheme), "li-xia cannot use the direct link");
    REFUSE(mixed && s->direct, KEY(direct), KEY(scheme),
           "the DFT symbols of li-xia see the direct channel mirrored");
    REFUSE(!traits->prefix && s->sampling == DSTC_ALIAS, KEY(sampling), KEY(scheme),
           "alias sampling needs subcarriers");

    REFUSE(s->relays > dstc_code_capacity(s), KEY(relays), KEY(code),
           "the code has too few columns, and each relay needs its own");
    REFUSE(dstc_code_refuses_mod(s), KEY(mod), KEY(code), dstc_code_refuses_mod(s));
    REFUSE(s->code == DSTC_PCIOD && s->detector == DSTC_DIFFERENTIAL, KEY(detector), KEY(code),
           "the codewords of pciod are not scaled unitary, as differential detection needs");
    return (conflict){0};
}

static conflict receiver_conflict(const dstc_settings *s)
{
    bool coherent = s->detector == DSTC_COHERENT, halves = s->redraw == DSTC_REDRAW_HALF_BLOCK;
    REFUSE(!s->joint && !dstc_traits_of(s)->repeats_blocks, KEY(joint), KEY(scheme),
           "only lee has a combiner of its own");
    REFUSE(halves && !dstc_traits_of(s)->repeats_blocks, KEY(redraw), KEY(scheme),
           "only lee lets the channel change within a block");
    REFUSE(halves && !coherent, KEY(redraw), KEY(detector),
           "only the coherent detector can follow a channel that changes within a block");
    REFUSE(s->relays == 0 && !s->direct, KEY(direct), KEY(relays),
           "without relays the direct signal is all there is");
    REFUSE(s->sampling != DSTC_SINGLE && s->sps == 1, KEY(sampling), KEY(sps),
           "this sampler needs two samples a symbol");
    REFUSE(coherent && s->radio, KEY(detector), KEY(radio),
           "a free-running node cannot be told the true channel");
    REFUSE(coherent && s->gain == DSTC_GAIN_AUTO, KEY(gain), KEY(detector),
           "the coherent detector must know the relays' gain");
    REFUSE(s->noise == DSTC_NOISE_INDEPENDENT && s->radio, KEY(noise), KEY(radio),
           "a free-running node's noise passes its matched filter");
    REFUSE(s->feedback && s->detector != DSTC_DIFFERENTIAL, KEY(feedback), KEY(detector),
           "feedback is part of differential detection");
    REFUSE(s->pilot_boost > 0 && s->detector != DSTC_TRAINING, KEY(pilot_boost), KEY(detector),
           "only the training detector has pilots");
    REFUSE(s->midamble && s->detector != DSTC_TRAINING, KEY(midamble), KEY(detector),
           "only the training detector has pilots to repeat");
    REFUSE(s->midamble && !dstc_traits_of(s)->prefix, KEY(midamble), KEY(scheme),
           "tracking the channel needs subcarriers");
    return (conflict){0};
}

static conflict size_conflict(const dstc_settings *s)
{
    static const char each_relay[] = "the list needs one entry for each relay";
    REFUSE(s->custom && s->code != DSTC_CUSTOM, KEY(code), KEY(custom),
           "the file holds a code of its own");
    REFUSE(!s->blocks == !s->payload, KEY(blocks), KEY(payload),
           "exactly one of them gives the frame's size, and the other is 0");
    REFUSE(s->pdp.count && s->pdp.count != s->taps, KEY(taps), KEY(pdp),
           "the list needs one entry for each tap");
    REFUSE(s->delays.count && s->delays.count != s->relays, KEY(relays), KEY(delays), each_relay);
    REFUSE(s->gains1.count && s->gains1.count != s->relays, KEY(relays), KEY(gains1), each_relay);
    REFUSE(s->gains2.count && s->gains2.count != s->relays, KEY(relays), KEY(gains2), each_relay);
    REFUSE(s->user_gains.count && s->user_gains.count != s->users, KEY(users), KEY(user_gains),
           "the list needs one entry for each user");
    REFUSE(s->user_gains.count && !dstc_traits_of(s)->spread, KEY(user_gains), KEY(scheme),
           "only cdsts has users");
    REFUSE(s->min_delay > s->max_delay, KEY(min_delay), KEY(max_delay),
           "the least delay exceeds the greatest");
    return (conflict){0};
}

static conflict option_conflict(const dstc_settings *s)
{
    REFUSE(s->fec_rate != DSTC_RATE_1_2 && s->fec != DSTC_LDPC, KEY(fec_rate), KEY(fec),
           "only ldpc has a choice of rates");
    REFUSE(s->forward != DSTC_AMPLIFY && !dstc_traits_of(s)->selective, KEY(forward), KEY(scheme),
           "this scheme's relays only amplify");
    REFUSE(dstc_relays_decode(s) && !s->payload, KEY(forward), KEY(blocks),
           "a relay tells whether it decoded by a packet's CRC, which only a frame sized by "
           "payload has");
    REFUSE(s->interference != DSTC_INTERFERENCE_NONE && !s->radio, KEY(interference), KEY(radio),
           "only free-running nodes meet interference");
    const bool selects = s->select == DSTC_SELECT_BEST && s->relays > 1;
    REFUSE(selects && dstc_traits_of(s)->spread, KEY(select), KEY(scheme),
           "the relays of cdsts all send");
    REFUSE(selects && s->code == DSTC_PCIOD, KEY(select), KEY(code),
           "one column of pciod does not carry whole symbols");
    return (conflict){0};
}

static conflict duplex_conflict(const dstc_settings *s)
{
    REFUSE(!dstc_traits_of(s)->prefix, KEY(duplex), KEY(scheme), "the two-way link needs OFDM");
    REFUSE(!s->radio, KEY(duplex), KEY(radio), "the two-way link's nodes run free");
    REFUSE(s->adapt && s->fec != DSTC_LDPC, KEY(adapt), KEY(fec),
           "only ldpc has the rates to choose from");
    REFUSE(s->relaying == DSTC_RELAYING_ALWAYS && !s->relays, KEY(relaying), KEY(relays),
           "there is no relay to use");
    REFUSE(s->relaying == DSTC_RELAYING_NEVER && !s->direct, KEY(relaying), KEY(direct),
           "without the relays the direct signal is all there is");
    REFUSE(s->antennas > 1, KEY(antennas), KEY(duplex),
           "an end that sends has one receive channel, as a B210 has then");
    REFUSE(s->select != DSTC_SELECT_ALL, KEY(select), KEY(duplex),
           "the two-way link's relays do not know the channels");
    return (conflict){0};
}

/* A one-way profile would ignore the two-way link's keys, so setting one is an error. But a profile
 * that was written out whole holds all of them at their defaults, and must read back. */
static bool check_link_keys(const dstc_settings *s, const dstc_given *given, dstc_error *error)
{
    const dstc_key_id keys[] = {KEY(relaying), KEY(adapt), KEY(retries), KEY(combining),
                                KEY(network)};
    dstc_given defaults = {0};
    const char *culprit = NULL;
    bool is_whole = true;
    for (size_t i = 0; !s->duplex && i < DSTC_COUNT(keys); i++) {
        if (!culprit && given->set[keys[i]])
            dstc_preset_apply(&defaults, given->preset);
        const bool differs = given->set[keys[i]] && dstc_value_get(s, keys[i]) !=
                                                        dstc_value_get(&defaults.values, keys[i]);
        is_whole &= given->set[keys[i]] && !differs;
        if (differs || (!culprit && given->set[keys[i]]))
            culprit = dstc_keys[keys[i]].name;
    }
    return !culprit || is_whole ||
           dstc_fail(error,
                     "%s does not go with duplex = off: only the two-way link has this key; use "
                     "duplex = on or the preset link, or leave it out",
                     culprit);
}

static conflict first_conflict(const dstc_settings *s)
{
    conflict found = size_conflict(s);
    if (!found.reason && s->duplex)
        found = duplex_conflict(s);
    if (!found.reason)
        found = dstc_traits_of(s)->spread ? spreading_conflict(s) : space_time_conflict(s);
    if (!found.reason)
        found = receiver_conflict(s);
    return found.reason ? found : option_conflict(s);
}

static void append_setting(const dstc_settings *settings, dstc_key_id key, char *text, size_t size)
{
    char value[48] = "";
    dstc_value_append(settings, key, value, sizeof value);
    dstc_text_append(text, size, "%s%s%s%s", dstc_keys[key].name, *value ? " = " : "", value,
                     strlen(value) + 1 == sizeof value ? "..." : "");
}

/* Whether `trial` is free of conflicts or, if one other may remain, of the one to cure. */
static bool cures(const dstc_given *trial, const char *reason, bool wholly)
{
    dstc_decision decision;
    dstc_decide(&decision, trial);
    const dstc_settings *s = &decision.settings;
    const char *left = first_conflict(s).reason;
    return (s->code != DSTC_CUSTOM || s->custom) && (wholly ? !left : left != reason);
}

/* Moves `key` to its nearest value that cures the conflict. */
static bool find_cure(dstc_given *trial, dstc_key_id key, const char *reason, bool wholly)
{
    dstc_key_type type = dstc_keys[key].type;
    trial->set[key] = true;
    if (type == TYPE_LS_SIZE) {
        dstc_settings *s = &trial->values;
        dstc_ls_size *size = key == KEY(source_ls) ? &s->source_ls : &s->relay_ls;
        while (size->golay * (size->codes *= 2) <= 4096)
            if (cures(trial, reason, wholly))
                return true;
    }
    if (type > TYPE_NUMBER || key == KEY(radio))
        return false;
    /* Schemes have no order, so the main one counts as nearest. The last try is always 0. */
    enum { REACH = DSTC_MAX_LIST };
    double start = key == KEY(scheme) ? 0 : floor(dstc_value_get(&trial->values, key));
    for (int step = 0; step <= 2 * REACH + 1; step++) {
        int distance = step % 2 ? -(step + 1) / 2 : step / 2;
        double value = step > 2 * REACH ? 0 : start + distance;
        if (!dstc_value_allowed(key, value))
            continue;
        dstc_value_put(&trial->values, key, value);
        if (cures(trial, reason, wholly))
            return true;
    }
    return false;
}

bool dstc_check_rules(const dstc_decision *decision, const dstc_given *given, dstc_error *error)
{
    const dstc_settings *settings = &decision->settings;
    if (settings->code == DSTC_CUSTOM && !settings->custom)
        return dstc_fail(error, "code = custom needs its matrices: set code-file");
    if (!check_link_keys(settings, given, error))
        return false;
    conflict found = first_conflict(settings);
    if (!found.reason || !error)
        return !found.reason;

    char text[sizeof error->message] = "";
    const dstc_key_id keys[] = {found.key, found.other};
    for (size_t i = 0; i < 2; i++) {
        dstc_text_append(text, sizeof text, "%s", i ? " does not go with " : "");
        append_setting(settings, keys[i], text, sizeof text);
        if (decision->cause[keys[i]] != keys[i]) {
            dstc_text_append(text, sizeof text, " (from ");
            append_setting(settings, decision->cause[keys[i]], text, sizeof text);
            dstc_text_append(text, sizeof text, ")");
        }
    }
    dstc_text_append(text, sizeof text, ": %s", found.reason);
    unsigned offered = 0;
    for (int wholly = 1; wholly >= 0 && !offered; wholly--) {
        for (size_t i = 0; i < 2; i++) {
            dstc_given trial = *given;
            dstc_key_id key = decision->cause[keys[i]];
            if (!find_cure(&trial, key, found.reason, wholly))
                continue;
            dstc_text_append(text, sizeof text, "%s", offered++ ? " or " : "; use ");
            append_setting(&trial.values, key, text, sizeof text);
        }
    }
    return dstc_fail(error, "%s", text);
}
