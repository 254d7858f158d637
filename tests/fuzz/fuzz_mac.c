/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The input is a script of calls on one end of the link, with any bytes as the peer's frames. The
 * end must stay within its memory, keep true totals, and send only frames that parse. */
#include "fuzz.h"
#include "mac/wire.h"

enum { SLOT = 1000, HOLD = 1500, LARGEST = 300 };
static const dstc_mode MODES[] = {{"tiny", 20, -5, 0, 1},
                                  {"slow", DSTC_MIN_FRAME, 0, 0, 1},
                                  {"fast", LARGEST, 10, 0, 1},
                                  {"fast", 250, 10, 4, 0.3F}};

typedef struct {
    const uint8_t *data;
    size_t size;
    dstc_mac *mac;
    dstc_end end;
    int64_t now;
    uint8_t epoch[4]; /* of the end, as its latest frame gave it */
} script;

static uint32_t next(script *self, unsigned bytes)
{
    uint32_t value = 0;
    for (; bytes && self->size; bytes--, self->size--)
        value = value << 8 | *self->data++;
    return value;
}

static void poll_once(script *self)
{
    const dstc_mac_burst *burst = dstc_mac_poll(self->mac, self->now);
    if (!burst)
        return;
    REQUIRE(burst->time >= self->now + HOLD && burst->field.control < 1U << 21);
    if (burst->field.mode == DSTC_NO_FRAME)
        return;
    dstc_parsed_frame frame;
    REQUIRE(burst->field.mode > 0 && burst->field.mode < DSTC_COUNT(MODES));
    REQUIRE(dstc_frame_parse(burst->frame, MODES[burst->field.mode].bytes, &frame));
    memcpy(self->epoch, burst->frame + 1, sizeof self->epoch);
}

static void pass_time(script *self)
{
    for (unsigned steps = next(self, 1); steps--; self->now += SLOT / 4)
        poll_once(self);
}

static void hear(script *self)
{
    static const float snrs_db[] = {-INFINITY, INFINITY, NAN, -1e30F, -3, 2, 9, 30};
    const uint32_t flags = next(self, 2);
    dstc_mac_reception reception = {.time = self->now - (int8_t)next(self, 1) * (SLOT / 8),
                                    .field = {.network = flags % 16 == 15,
                                              .sender = flags % 16 == 14 ? self->end : !self->end,
                                              .relay = flags >> 4 & 1,
                                              .attempt = flags >> 5 & 3},
                                    .relayed = flags >> 7 & 1,
                                    .snr_db = snrs_db[flags >> 8 & 7]};
    reception.doppler = snrs_db[flags >> 11 & 7] / 100;
    reception.field.mode = next(self, 1) % (DSTC_NO_FRAME + 1);
    reception.field.control = next(self, 3);

    /* Its own allocation, so that a read beyond the mode's bytes shows. */
    const size_t size = MODES[reception.field.mode % DSTC_COUNT(MODES)].bytes;
    uint8_t *frame = calloc(size, 1);
    REQUIRE(frame);
    for (size_t i = 0, given = next(self, 1); i < DSTC_MIN(given, size); i++)
        frame[i] = next(self, 1);
    if (!(flags >> 14 & 1))
        memcpy(frame + 5, self->epoch, sizeof self->epoch);
    reception.frame = flags >> 15 ? NULL : frame;
    dstc_mac_hear(self->mac, &reception);
    free(frame);
}

static void use_queues(script *self)
{
    static const uint8_t bytes[DSTC_MAX_PACKET];
    const uint32_t choice = next(self, 1);
    dstc_mac_send(self->mac, bytes, next(self, 1 + choice % 2), choice >> 1 & 1);
    dstc_mac_set_backlog(self->mac, choice & 4 ? SIZE_MAX : 0);
    for (const dstc_mac_packet *packet; choice & 8 && (packet = dstc_mac_receive(self->mac));)
        REQUIRE(packet->length >= 1 && packet->length <= DSTC_MAX_PACKET);
}

static void set_clock(script *self)
{
    const int64_t sign_and_digits = (int64_t)next(self, 1) - 128;
    self->now = sign_and_digits * (INT64_C(1) << next(self, 1) % 54);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    script self = {.data = data, .size = size};
    const uint32_t flags = next(&self, 1);
    self.end = flags & 1;
    self.mac = dstc_mac_create(&(dstc_mac_config){.end = self.end,
                                                  .rate = 1e5,
                                                  .slot = SLOT,
                                                  .turnaround = 3 * SLOT,
                                                  .hold = HOLD,
                                                  .modes = MODES,
                                                  .mode_count = DSTC_COUNT(MODES),
                                                  .may_relay = (flags >> 1 & 3) != 1,
                                                  .may_go_direct = (flags >> 1 & 3) != 2,
                                                  .combining = flags >> 3 & 1,
                                                  .fixed = flags >> 4 & 1,
                                                  .fixed_mode = 2,
                                                  .retries = flags >> 5},
                               NULL);
    REQUIRE(self.mac);
    static void (*const steps[])(script *) = {pass_time, hear,       use_queues, hear,
                                              pass_time, use_queues, hear,       set_clock};
    while (self.size) {
        steps[next(&self, 1) % DSTC_COUNT(steps)](&self);
        const dstc_mac_counts *counts = dstc_mac_get_counts(self.mac);
        REQUIRE(counts->settled <= counts->confirmed + counts->given_up);
        REQUIRE(counts->confirmed + counts->given_up <= counts->accepted);
        REQUIRE(dstc_mac_get_state(self.mac)->unconfirmed_bytes <= DSTC_WINDOW);
    }
    dstc_mac_destroy(self.mac);
    return 0;
}
