/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The host's side of a byte stream: a file, pipe, socket or terminal, used without blocking. */
#pragma once

#include "dsp/base.h"
#include "dstc/traffic.h"

typedef struct {
    int descriptor;
    bool is_file;    /* see dstc_traffic_set_input() */
    bool is_over;    /* an input has ended */
    bool has_more;   /* its last read was a full one */
    uint64_t offset; /* bytes read or written */
    dstc_stream_status status;
} dstc_byte_port;

/* Both return how many bytes they could move now. An error fails the stream. */
size_t dstc_byte_port_read(dstc_byte_port *port, uint8_t *bytes, size_t count);
size_t dstc_byte_port_write(dstc_byte_port *port, const uint8_t *bytes, size_t count);

void dstc_byte_port_fail(dstc_byte_port *port, const char *why);

/* Whether the stream is waiting or flowing. */
bool dstc_byte_port_is_open(const dstc_byte_port *port);
