/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The places that a medium has for radios. The device argument `serial` picks one. */
#pragma once

#include "dstc/node.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    DSTC_STATION_MONITOR,
    DSTC_STATION_SOURCE,
    DSTC_STATION_DESTINATION,
    DSTC_STATION_RELAY, /* the first */
    /* Each further user of `cdsts` has a source and then its relays. */
    DSTC_STATION_SECOND_USER = DSTC_STATION_RELAY + DSTC_MAX_RELAYS,
    DSTC_FURTHER_USERS = 15,
    DSTC_STATIONS_PER_USER = 1 + 4,
    DSTC_STATIONS = DSTC_STATION_SECOND_USER + DSTC_FURTHER_USERS * DSTC_STATIONS_PER_USER
};

/* Users and relays count from 0. */
typedef struct {
    bool is_source, is_relay;
    unsigned user, relay;
} dstc_station_role;

dstc_station_role dstc_role_of(unsigned station);

/* "relay1", or "user2-source". It lasts to the end of the expression. */
typedef struct {
    char text[32];
} dstc_serial;

dstc_serial dstc_radio_serial(unsigned station);

#ifdef __cplusplus
}
#endif
