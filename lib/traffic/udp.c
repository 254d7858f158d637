/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "traffic/udp.h"

#include "traffic/wire.h"

#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

/* Bytes that may arrive between two reads. The kernel cuts this to its own limit. */
static const int RECEIVE_BUFFER = 1 << 21;

void dstc_udp_init(dstc_udp *udp)
{
    udp->in = udp->out = (dstc_udp_port){.socket = -1};
}

void dstc_udp_close(dstc_udp *udp)
{
    if (udp->in.socket >= 0)
        close(udp->in.socket);
    if (udp->out.socket >= 0)
        close(udp->out.socket);
}

static bool resolve(dstc_udp_port *port, const char *place, dstc_error *error)
{
    const char *colon = strrchr(place, ':'), *service = colon ? colon + 1 : place;
    const long number = service[strspn(service, "0123456789")] ? 0 : strtol(service, NULL, 10);
    const bool has_brackets = colon && place[0] == '[' && colon[-1] == ']';
    char host[256] = "127.0.0.1";
    if (colon && colon > place)
        snprintf(host, sizeof host, "%.*s", (int)(colon - place) - 2 * has_brackets,
                 place + has_brackets);
    if (number < 1 || number > 65535 || (!has_brackets && strchr(host, ':')))
        return dstc_fail(error,
                         "'%s' is not PORT, HOST:PORT or [IPv6]:PORT, with a port from 1 to 65535",
                         place);

    const struct addrinfo wanted = {.ai_socktype = SOCK_DGRAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *found = NULL;
    const int status = getaddrinfo(host, service, &wanted, &found);
    if (status != 0 || !found)
        return dstc_fail(error, "cannot find the host '%s': %s", host, gai_strerror(status));
    /* A name such as localhost has both kinds of address, and most programs listen on IPv4. */
    const struct addrinfo *chosen = found;
    for (const struct addrinfo *each = found; each; each = each->ai_next)
        if (each->ai_family == AF_INET && chosen->ai_family != AF_INET)
            chosen = each;
    port->address_size = DSTC_MIN(chosen->ai_addrlen, (socklen_t)sizeof port->address);
    memcpy(&port->address, chosen->ai_addr, port->address_size);
    freeaddrinfo(found);
    return true;
}

static bool same_host(const dstc_udp_port *a, const dstc_udp_port *b)
{
    if (a->address.any.sa_family != b->address.any.sa_family)
        return false;
    if (a->address.any.sa_family == AF_INET)
        return a->address.v4.sin_addr.s_addr == b->address.v4.sin_addr.s_addr;
    return IN6_ARE_ADDR_EQUAL(&a->address.v6.sin6_addr, &b->address.v6.sin6_addr);
}

static bool is_wildcard(const dstc_udp_port *port)
{
    if (port->address.any.sa_family == AF_INET)
        return port->address.v4.sin_addr.s_addr == htonl(INADDR_ANY);
    return IN6_IS_ADDR_UNSPECIFIED(&port->address.v6.sin6_addr);
}

static bool is_loopback(const dstc_udp_port *port)
{
    if (port->address.any.sa_family == AF_INET)
        return ntohl(port->address.v4.sin_addr.s_addr) >> 24 == 127;
    return IN6_IS_ADDR_LOOPBACK(&port->address.v6.sin6_addr);
}

/* Whether what is delivered would be taken again. An IPv6 wildcard takes IPv4 too. */
static bool forms_loop(const dstc_udp_port *in, const dstc_udp_port *out)
{
    const bool takes_family =
        in->address.any.sa_family == AF_INET6 || out->address.any.sa_family == AF_INET;
    return in->address.v4.sin_port == out->address.v4.sin_port &&
           (same_host(in, out) || (is_wildcard(in) && takes_family && is_loopback(out)));
}

static bool open_port(dstc_udp *udp, dstc_udp_port *port, const char *place, dstc_error *error)
{
    if (port->socket >= 0)
        return dstc_fail(error, "cannot open %s: an end has one UDP port each way", place);
    if (!resolve(port, place, error))
        return false;
    if ((udp->in.socket >= 0 || udp->out.socket >= 0) && forms_loop(&udp->in, &udp->out))
        return dstc_fail(error,
                         "datagrams would be taken at %s and delivered there too, and so go "
                         "round for ever: give two ports",
                         place);
    port->socket =
        socket(port->address.any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    return port->socket >= 0 ||
           dstc_fail_system(error, "cannot open a socket for %s: %s", place, strerror(errno));
}

bool dstc_udp_open_in(dstc_udp *udp, const char *place, dstc_error *error)
{
    dstc_udp_port *in = &udp->in;
    if (!open_port(udp, in, place, error))
        return false;
    setsockopt(in->socket, SOL_SOCKET, SO_RCVBUF, &RECEIVE_BUFFER, sizeof RECEIVE_BUFFER);
    if (bind(in->socket, &in->address.any, in->address_size) == 0)
        return true;
    dstc_fail_system(error, "cannot listen on UDP %s: %s", place, strerror(errno));
    close(in->socket);
    in->socket = -1;
    return false;
}

bool dstc_udp_open_out(dstc_udp *udp, const char *place, dstc_error *error)
{
    return open_port(udp, &udp->out, place, error);
}

long dstc_udp_receive(const dstc_udp *udp, uint8_t *datagram, size_t size, uint32_t *sender)
{
    dstc_udp_port from = {.address_size = sizeof from.address};
    const long length =
        recvfrom(udp->in.socket, datagram, size, 0, &from.address.any, &from.address_size);
    *sender = dstc_hash_bytes(DSTC_EMPTY_HASH, &from.address, length < 0 ? 0 : from.address_size);
    return length;
}

bool dstc_udp_send(const dstc_udp *udp, const uint8_t *datagram, size_t length)
{
    /* Coming from the listening port, a datagram draws its answer back into the link. */
    const bool same_family = udp->in.address.any.sa_family == udp->out.address.any.sa_family;
    const bool can_answer = udp->in.socket >= 0 && same_family &&
                            (is_wildcard(&udp->in) || same_host(&udp->in, &udp->out));
    return sendto(can_answer ? udp->in.socket : udp->out.socket, datagram, length, 0,
                  &udp->out.address.any, udp->out.address_size) >= 0;
}
