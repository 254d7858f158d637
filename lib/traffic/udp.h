/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The UDP sockets of an end. None of them blocks. */
#pragma once

#include "dsp/base.h"

#include <netinet/in.h>

typedef struct {
    int socket; /* -1 while closed */
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
    } address; /* where it listens, or where it sends */
    socklen_t address_size;
} dstc_udp_port;

typedef struct {
    dstc_udp_port in, out;
} dstc_udp;

void dstc_udp_init(dstc_udp *udp);
void dstc_udp_close(dstc_udp *udp);

/* `place` is as in dstc/traffic.h. */
bool dstc_udp_open_in(dstc_udp *udp, const char *place, dstc_error *error);
bool dstc_udp_open_out(dstc_udp *udp, const char *place, dstc_error *error);

/* Returns a datagram's length, or -1 if none waits. `*sender` is a hash of its address and port. */
long dstc_udp_receive(const dstc_udp *udp, uint8_t *datagram, size_t size, uint32_t *sender);
bool dstc_udp_send(const dstc_udp *udp, const uint8_t *datagram, size_t length);
