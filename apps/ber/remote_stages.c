/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "ber/remote_stages.h"

#include <errno.h>
#include <unistd.h>

#include "text/text.h"

typedef enum { PROFILE, SHAPE, RELAY, DETECT } message_kind;

static void send_bytes(remote_stages *self, const void *bytes, size_t count)
{
    for (size_t done = 0; done < count && !self->broken;) {
        ssize_t sent = write(self->socket, (const char *)bytes + done, count - done);
        self->broken = sent < 0 && errno != EINTR;
        done += (size_t)DSTC_MAX(sent, 0);
    }
}

static void receive_bytes(remote_stages *self, void *bytes, size_t count)
{
    for (size_t done = 0; done < count && !self->broken;) {
        ssize_t got = read(self->socket, (char *)bytes + done, count - done);
        self->broken = got == 0 || (got < 0 && errno != EINTR);
        done += (size_t)DSTC_MAX(got, 0);
    }
    if (self->broken)
        memset(bytes, 0, count);
}

static void send_message(remote_stages *self, message_kind kind, uint64_t frame, unsigned index,
                         const void *first, size_t first_bytes, const void *second,
                         size_t second_bytes)
{
    const uint64_t header[] = {kind, frame, index, first_bytes, second_bytes};
    send_bytes(self, header, sizeof header);
    send_bytes(self, first, first_bytes);
    send_bytes(self, second, second_bytes);
}

void remote_stages_begin(remote_stages *self, const dstc_profile *profile)
{
    const size_t size = dstc_profile_save(profile, NULL, 0);
    void *saved = malloc(size);
    self->broken |= !saved;
    if (saved)
        send_message(self, PROFILE, 0, 0, saved, dstc_profile_save(profile, saved, size), NULL, 0);
    free(saved);
}

static void describe(void *context, const dstc_stage_shape *shape)
{
    remote_stages *self = context;
    self->shape = *shape;
    const double figures[] = {(double)shape->carriers,   (double)shape->channel_uses,
                              (double)shape->symbols[1], (double)shape->branches,
                              (double)shape->coded_bits, shape->noise,
                              shape->relay_power};
    send_message(self, SHAPE, 0, 0, figures, sizeof figures, shape->codeword,
                 shape->codewords * shape->channel_uses * shape->channel_uses * sizeof(dstc_cf32));
}

static size_t phase_bytes(const remote_stages *self, dstc_phase phase)
{
    return self->shape.symbols[phase] * self->shape.carriers * sizeof(dstc_cf32);
}

static void relay(void *context, uint64_t frame, unsigned index, const dstc_cf32 *heard,
                  dstc_cf32 *sent)
{
    remote_stages *self = context;
    send_message(self, RELAY, frame, index, heard, phase_bytes(self, DSTC_PHASE_SOURCE), NULL, 0);
    receive_bytes(self, sent, phase_bytes(self, DSTC_PHASE_RELAYS));
}

static void detect(void *context, uint64_t frame, const dstc_cf32 *direct, const dstc_cf32 *relayed,
                   float *soft)
{
    remote_stages *self = context;
    const size_t branches = self->shape.branches * (self->shape.probed ? 2 : 1);
    send_message(self, DETECT, frame, 0, direct,
                 direct ? branches * phase_bytes(self, DSTC_PHASE_SOURCE) : 0, relayed,
                 relayed ? branches * phase_bytes(self, DSTC_PHASE_RELAYS) : 0);
    receive_bytes(self, soft, self->shape.coded_bits * sizeof *soft);
}

dstc_user_stages remote_stages_of(remote_stages *self)
{
    return (dstc_user_stages){self, describe, self->relay ? relay : NULL,
                              self->detector ? detect : NULL};
}

void remote_stages_name(const remote_stages *self, bool hashes, char *text, size_t size)
{
    const char *const kinds[] = {"relay", "detector"}, *const names[] = {self->relay,
                                                                         self->detector};
    text[0] = '\0';
    for (size_t i = 0; i < DSTC_COUNT(names); i++)
        if (names[i])
            dstc_text_append(text, size, "%s%s=%.*s", text[0] ? " " : "", kinds[i],
                             (int)strcspn(names[i], hashes ? "\n" : "#\n"), names[i]);
}
