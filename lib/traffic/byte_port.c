/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "traffic/byte_port.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

/* O_NONBLOCK would also change the descriptor for the shell that shares it, so ask first. */
static bool is_ready(const dstc_byte_port *self, short events)
{
    struct pollfd asked = {.fd = self->descriptor, .events = events};
    return self->is_file || poll(&asked, 1, 0) > 0;
}

static size_t account(dstc_byte_port *self, ssize_t moved, const char *action)
{
    if (moved >= 0) {
        self->offset += (uint64_t)moved;
        return (size_t)moved;
    }
    if (errno != EAGAIN && errno != EINTR) {
        char why[sizeof self->status.failure];
        snprintf(why, sizeof why, "cannot %s: %s", action, strerror(errno));
        dstc_byte_port_fail(self, why);
    }
    return 0;
}

size_t dstc_byte_port_read(dstc_byte_port *self, uint8_t *bytes, size_t count)
{
    self->has_more = false;
    if (self->is_over || !is_ready(self, POLLIN))
        return 0;
    const ssize_t moved = self->is_file ? pread(self->descriptor, bytes, count, (off_t)self->offset)
                                        : read(self->descriptor, bytes, count);
    self->is_over = moved == 0;
    self->has_more = moved == (ssize_t)count;
    return account(self, moved, "read the input");
}

size_t dstc_byte_port_write(dstc_byte_port *self, const uint8_t *bytes, size_t count)
{
    if (!is_ready(self, POLLOUT))
        return 0;
    /* A pipe that is ready has room for PIPE_BUF bytes. */
    const ssize_t moved = self->is_file
                              ? pwrite(self->descriptor, bytes, count, (off_t)self->offset)
                              : write(self->descriptor, bytes, DSTC_MIN(count, PIPE_BUF));
    const size_t written = account(self, moved, "write the output");
    self->status.bytes = self->offset;
    return written;
}

void dstc_byte_port_fail(dstc_byte_port *self, const char *why)
{
    self->status.state = DSTC_STREAM_FAILED;
    snprintf(self->status.failure, sizeof self->status.failure, "%s", why);
}

bool dstc_byte_port_is_open(const dstc_byte_port *self)
{
    return self->status.state == DSTC_STREAM_WAITING || self->status.state == DSTC_STREAM_FLOWING;
}
