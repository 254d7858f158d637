/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "air/stations.h"

#include <assert.h>

#include "settings/settings.h"
#include "text/text.h"

static_assert(1 + DSTC_FURTHER_USERS == DSTC_MAX_USERS, "each user needs its stations");

dstc_station_role dstc_role_of(unsigned station)
{
    if (station < DSTC_STATION_RELAY)
        return (dstc_station_role){.is_source = station == DSTC_STATION_SOURCE};
    if (station < DSTC_STATION_SECOND_USER)
        return (dstc_station_role){.is_relay = true, .relay = station - DSTC_STATION_RELAY};
    const unsigned further = station - DSTC_STATION_SECOND_USER;
    const unsigned place = further % DSTC_STATIONS_PER_USER;
    return (dstc_station_role){place == 0, place > 0, 1 + further / DSTC_STATIONS_PER_USER,
                               place ? place - 1 : 0};
}

dstc_serial dstc_radio_serial(unsigned station)
{
    const dstc_station_role role = dstc_role_of(station);
    dstc_serial serial = {""};
    if (role.user)
        dstc_text_append(serial.text, sizeof serial.text, "user%u-", role.user + 1);
    if (role.is_relay)
        dstc_text_append(serial.text, sizeof serial.text, "relay%u", role.relay + 1);
    else
        dstc_text_append(serial.text, sizeof serial.text, "%s",
                         role.is_source                    ? "source"
                         : station == DSTC_STATION_MONITOR ? "monitor"
                                                           : "destination");
    return serial;
}
