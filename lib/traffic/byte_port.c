/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "traffic/byte_port.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

/* O_NONBLOCK would also change the descriptor for the shell that shares it, so ask first. */
static bool is_ready(const dstc_byte_port *port, short events)
{
    struct pollfd asked = {.fd = port->descriptor, .events = events};
    return port->is_file || poll(&asked, 1, 0) > 0;
}

static size_t account(dstc_byte_port *port, ssize_t moved, const char *action)
{
    if (moved >= 0) {
        port->offset += (uint64_t)moved;
        return (size_t)moved;
    }
    if (errno != EAGAIN && errno != EINTR) {
        char why[sizeof port->status.failure];
        snprintf(why, sizeof why, "cannot %s: %s", action, strerror(errno));
        dstc_byte_port_fail(port, why);
    }
    return 0;
}

size_t dstc_byte_port_read(dstc_byte_port *port, uint8_t *bytes, size_t count)
{
    port->has_more = false;
    if (port->is_over || !is_ready(port, POLLIN))
        return 0;
    const ssize_t moved = port->is_file ? pread(port->descriptor, bytes, count, (off_t)port->offset)
                                        : read(port->descriptor, bytes, count);
    port->is_over = moved == 0;
    port->has_more = moved == (ssize_t)count;
    return account(port, moved, "read the input");
}

size_t dstc_byte_port_write(dstc_byte_port *port, const uint8_t *bytes, size_t count)
{
    if (!is_ready(port, POLLOUT))
        return 0;
    /* A pipe that is ready has room for PIPE_BUF bytes. */
    const ssize_t moved = port->is_file
                              ? pwrite(port->descriptor, bytes, count, (off_t)port->offset)
                              : write(port->descriptor, bytes, DSTC_MIN(count, PIPE_BUF));
    const size_t written = account(port, moved, "write the output");
    port->status.bytes = port->offset;
    return written;
}

void dstc_byte_port_fail(dstc_byte_port *port, const char *why)
{
    port->status.state = DSTC_STREAM_FAILED;
    snprintf(port->status.failure, sizeof port->status.failure, "%s", why);
}

bool dstc_byte_port_is_open(const dstc_byte_port *port)
{
    return port->status.state == DSTC_STREAM_WAITING || port->status.state == DSTC_STREAM_FLOWING;
}
