/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "mac/peer.h"

/* Down times for which a rival or another network is remembered. A lone destination is heard only
 * once or twice in each. */
enum { MEMORY_DOWN_TIMES = 3 };

/* SplitMix64, from Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators". */
uint32_t dstc_peer_random(dstc_peer *self, uint32_t limit)
{
    uint64_t z = self->random += UINT64_C(0x9E3779B97F4A7C15);
    z = (z ^ z >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    z = (z ^ z >> 27) * UINT64_C(0x94D049BB133111EB);
    return (z ^ z >> 31) % limit;
}

static void draw_epoch(dstc_peer *self)
{
    self->epoch = 1 + dstc_peer_random(self, UINT32_MAX);
}

void dstc_peer_init(dstc_peer *self, const dstc_mac_setup *setup)
{
    *self = (dstc_peer){.setup = setup, .random = setup->config.seed};
    self->changed = self->burst_heard = self->frame_heard = self->addressed = self->acknowledged =
        self->hello_heard = self->rival_heard = self->foreign_heard = DSTC_LONG_AGO;
    draw_epoch(self);
}

static bool is_former(const dstc_peer *self, uint32_t epoch)
{
    for (unsigned i = 0; i < DSTC_FORMER_PEERS; i++)
        if (self->former[i] == epoch)
            return true;
    return false;
}

dstc_sender dstc_peer_identify(dstc_peer *self, uint32_t epoch, int64_t time)
{
    const dstc_mac_setup *setup = self->setup;
    if (!self->peer_epoch || epoch == self->peer_epoch) {
        self->peer_epoch = epoch;
        self->frame_heard = DSTC_MAX(self->frame_heard, time);
        return DSTC_SENDER_PEER;
    }
    if (time <= self->frame_heard)
        return DSTC_SENDER_STRANGER; /* a late copy from before the restart */
    if (is_former(self, epoch)) {
        if (time - self->frame_heard <= setup->down_time) {
            self->rival_heard = time;
            self->rival =
                setup->config.end == DSTC_END_SOURCE ? DSTC_END_DESTINATION : DSTC_END_SOURCE;
            return DSTC_SENDER_STRANGER;
        }
        /* It outlived the one that replaced it. This end has dropped what they shared, and must
         * look restarted so that it does the same. */
        draw_epoch(self);
    }
    self->former[self->former_count++ % DSTC_FORMER_PEERS] = self->peer_epoch;
    self->peer_epoch = epoch;
    self->changed = self->frame_heard = time;
    self->acknowledged = DSTC_LONG_AGO;
    return DSTC_SENDER_RESTARTED;
}

dstc_mac_condition dstc_peer_condition(const dstc_peer *self, int64_t now)
{
    int64_t recent = now - self->setup->down_time;
    int64_t remembered = now - MEMORY_DOWN_TIMES * self->setup->down_time;
    bool up = self->acknowledged >= recent;
    /* A rival matters for as long as it sends, or as the peer is missing. */
    if (self->rival_heard >= (up ? recent : remembered))
        return self->rival == DSTC_END_SOURCE ? DSTC_MAC_TWO_SOURCES : DSTC_MAC_TWO_DESTINATIONS;
    if (up)
        return DSTC_MAC_UP;
    if (self->changed >= recent)
        return DSTC_MAC_PEER_RESTARTED;
    /* A peer that fell silent just after its last acknowledgement has not been heard since. */
    int64_t lately = now - self->setup->down_time / 2;
    if (self->frame_heard >= lately || self->hello_heard >= DSTC_MAX(remembered, self->burst_heard))
        return DSTC_MAC_UNHEARD;
    if (self->burst_heard >= lately)
        return DSTC_MAC_NO_FRAMES;
    return self->foreign_heard >= remembered ? DSTC_MAC_OTHER_NETWORK : DSTC_MAC_NO_PEER;
}

const char *dstc_mac_condition_name(dstc_mac_condition condition)
{
    static const char *const names[] = {
        [DSTC_MAC_UP] = "up",
        [DSTC_MAC_NO_PEER] = "no peer",
        [DSTC_MAC_OTHER_NETWORK] = "another network",
        [DSTC_MAC_TWO_SOURCES] = "two sources",
        [DSTC_MAC_TWO_DESTINATIONS] = "two destinations",
        [DSTC_MAC_NO_FRAMES] = "no frame passes",
        [DSTC_MAC_UNHEARD] = "not heard by the peer",
        [DSTC_MAC_PEER_RESTARTED] = "peer restarted",
    };
    return (size_t)condition < DSTC_COUNT(names) ? names[condition] : "unknown";
}
