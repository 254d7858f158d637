/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sim/link_script.h"

#include <stdio.h>

#include "dstc/channel.h"
#include "settings/settings.h"
#include "text/text.h"

static bool find_node(const char *name, unsigned relays, unsigned *node, dstc_error *error)
{
    for (*node = 0; *node < DSTC_MESH_RELAY + relays; ++*node) {
        char relay[16];
        snprintf(relay, sizeof relay, "relay%u", *node - DSTC_MESH_RELAY + 1);
        if (dstc_text_same(name, *node == DSTC_MESH_SOURCE        ? "source"
                                 : *node == DSTC_MESH_DESTINATION ? "destination"
                                                                  : relay))
            return true;
    }
    if (!relays)
        return dstc_fail(error, "restart takes source or destination, since there is no relay");
    return dstc_fail(error, "restart takes source, destination or relayN, with N from 1 to %u",
                     relays);
}

static bool refuse_key(const char *key, dstc_error *error)
{
    char live[400] = "";
    size_t used = 0;
    const char *name;
    for (unsigned i = 0; (name = dstc_key_info(i, DSTC_KEY_NAME)) && used < sizeof live; i++)
        if (dstc_key_is_live(name))
            used += snprintf(live + used, sizeof live - used, "%s, ", name);
    return dstc_fail(error, "%s cannot change during a run: use %sor restart", key, live);
}

static void destroy_profile(void *profile)
{
    dstc_profile_destroy(profile);
}

/* `*current` is the profile before the event, and becomes the one after it. */
static bool make_cue(dstc_link_cue *cue, dstc_pool *pool, const dstc_profile **current,
                     const dstc_link_event *event, double duration_s, dstc_error *error)
{
    dstc_settings settings;
    if (!dstc_profile_resolve_radio(*current, &settings, error))
        return false;
    if (!(event->time_s >= 0 && event->time_s < duration_s))
        return dstc_fail(error, "it is outside the run, which lasts %s s",
                         dstc_spell(duration_s).text);
    cue->time = llround(event->time_s * settings.rate);
    if (dstc_text_same(event->key, "restart"))
        return find_node(event->value, settings.relays, &cue->node, error);
    if (!dstc_key_is_live(event->key))
        return refuse_key(event->key, error);
    cue->profile = dstc_pool_adopt(pool, dstc_profile_copy(*current, NULL), destroy_profile);
    if (!cue->profile)
        return dstc_fail_system(error, "out of memory");
    *current = cue->profile;
    return dstc_profile_set(cue->profile, event->key, event->value, error) &&
           dstc_profile_resolve_radio(cue->profile, &settings, error);
}

const dstc_link_cue *dstc_link_script(dstc_pool *pool, const dstc_profile *profile,
                                      const dstc_link_event *given, size_t count, double duration_s,
                                      dstc_error *error)
{
    dstc_link_cue *cues = DSTC_NEW(pool, dstc_link_cue, count + 1);
    dstc_link_event *events = DSTC_NEW(pool, dstc_link_event, count + 1);
    if (!dstc_pool_ok(pool)) {
        dstc_fail_system(error, "out of memory");
        return NULL;
    }
    /* Events at the same time keep their order. */
    for (size_t i = 0; i < count; i++) {
        size_t at = i;
        for (; at && events[at - 1].time_s > given[i].time_s; at--)
            events[at] = events[at - 1];
        events[at] = given[i];
    }
    for (size_t i = 0; i < count; i++) {
        dstc_error cause;
        if (make_cue(&cues[i], pool, &profile, &events[i], duration_s, &cause))
            continue;
        dstc_fail(error, "the event %s:%s=%s: %s", dstc_spell(events[i].time_s).text, events[i].key,
                  events[i].value, cause.message);
        if (error)
            error->kind = cause.kind;
        return NULL;
    }
    return cues;
}
