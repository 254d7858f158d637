/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "python/reports.h"

#include <pybind11/numpy.h>

#include <array>

namespace
{

template <class Item>
py::array_t<Item> column(const dstc_packet &packet, Item dstc_relay_report::*member)
{
    std::array<Item, DSTC_MAX_RELAYS> items{};
    for (unsigned index = 0; index < packet.relays; index++)
        items.at(index) = packet.relay[index].*member;
    return py::array_t<Item>(packet.relays, items.data());
}

py::dict dict_of(const dstc_link_status &link)
{
    py::dict all;
    all["bursts"] = link.bursts;
    all["power_db"] = link.power_db;
    all["snr_db"] = link.snr_db;
    all["heard_snr_db"] = link.heard_snr_db;
    all["delay"] = link.delay;
    return all;
}

py::dict dict_of(const dstc_mac_direction &direction)
{
    py::dict all;
    all["goodput_bps"] = direction.goodput_bps;
    all["mode"] = std::string(direction.mode);
    all["midamble"] = direction.midamble;
    all["relayed"] = direction.relayed;
    all["retries"] = direction.retries;
    return all;
}

} // namespace

py::dict dict_of(const dstc_packet &packet)
{
    const auto if_compared = [&](bool valid) {
        return packet.compared ? py::object(py::bool_(valid)) : py::none();
    };
    py::dict all;
    all["payload"] = py::bytes(reinterpret_cast<const char *>(packet.payload), packet.length);
    all["valid"] = packet.valid;
    all["sequence"] = packet.sequence;
    all["time"] = packet.time;
    all["snr_db"] = packet.snr_db;
    all["cfo_hz"] = packet.cfo_hz;
    all["clock_ppm"] = packet.clock_ppm;
    all["doppler_hz"] = packet.doppler_hz;
    all["direct"] = packet.direct;
    all["relay_present"] = column(packet, &dstc_relay_report::present);
    all["relay_power_db"] = column(packet, &dstc_relay_report::power_db);
    all["relay_delay"] = column(packet, &dstc_relay_report::delay);
    all["relay_snr_db"] = column(packet, &dstc_relay_report::snr_db);
    all["relay_decoded"] = py::array_t<bool>(packet.relays, packet.relay_decoded);
    all["interference_db"] = packet.interference_db;
    all["direct_valid"] = if_compared(packet.direct_valid);
    all["relayed_valid"] = if_compared(packet.relayed_valid);
    all["symbols"] = py::array_t<dstc_cf32>(packet.symbol_count, packet.symbols);
    all["channel"] =
        py::array_t<dstc_cf32>({size_t{1} + packet.relays, packet.channel_bins}, packet.channel);
    return all;
}

py::dict dict_of(const dstc_node_status &status, unsigned relays)
{
    constexpr std::array hearing = {"bursts", "silence", "foreign", "clipping", "mismatch"};
    static_assert(hearing.size() == DSTC_HEARING_MISMATCH + 1);
    py::list links;
    for (unsigned index = 0; index <= relays; index++)
        links.append(dict_of(status.link[index]));
    py::dict all;
    all["samples"] = status.samples;
    all["clipped"] = status.clipped;
    all["blanked"] = status.blanked;
    all["hearing"] = hearing.at(status.hearing);
    all["level_db"] = status.level_db;
    all["peak_db"] = status.peak_db;
    all["noise_db"] = status.noise_db;
    all["interference_db"] = status.interference_db;
    all["tones"] = status.tones;
    all["tone_hz"] = status.tone_hz;
    all["tone_db"] = status.tone_db;
    all["delays_from_source"] = status.delays_from_source;
    all["link"] = links;
    return all;
}

py::dict dict_of(const dstc_burst_report &burst, unsigned relays)
{
    py::dict all;
    all["time"] = burst.time;
    all["length"] = burst.length;
    all["phase"] = burst.phase == DSTC_PHASE_SOURCE ? "source" : "relays";
    all["mismatched"] = burst.mismatched;
    all["present"] = py::array_t<bool>(1 + relays, burst.present);
    all["power_db"] = py::array_t<float>(1 + relays, burst.power_db);
    all["noise_db"] = burst.noise_db;
    all["cfo_hz"] = burst.cfo_hz;
    return all;
}

py::dict dict_of(const dstc_cell_lock &lock)
{
    constexpr std::array states = {"searching", "mismatch", "ranging", "ready"};
    static_assert(states.size() == DSTC_CELL_READY + 1);
    py::dict all;
    all["state"] = states.at(lock.state);
    all["beacons"] = lock.beacons;
    all["missed"] = lock.missed;
    all["snr_db"] = lock.snr_db;
    all["cfo_hz"] = lock.cfo_hz;
    all["clock_ppm"] = lock.clock_ppm;
    all["advance"] = lock.advance;
    all["power_db"] = lock.power_db;
    return all;
}

py::dict dict_of(const dstc_mac_counts &counts)
{
    py::dict all;
    all["accepted"] = counts.accepted;
    all["accepted_bytes"] = counts.accepted_bytes;
    all["confirmed"] = counts.confirmed;
    all["confirmed_bytes"] = counts.confirmed_bytes;
    all["given_up"] = counts.given_up;
    all["settled"] = counts.settled;
    all["bad_length"] = counts.bad_length;
    all["received"] = counts.received;
    all["received_bytes"] = counts.received_bytes;
    all["bursts"] = counts.bursts;
    all["data_bursts"] = counts.data_bursts;
    all["relayed_bursts"] = counts.relayed_bursts;
    all["retries"] = counts.retries;
    all["heard"] = counts.heard;
    all["failed"] = counts.failed;
    all["combined"] = counts.combined;
    all["malformed"] = counts.malformed;
    all["foreign"] = counts.foreign;
    all["peer_restarts"] = counts.peer_restarts;
    return all;
}

py::dict dict_of(const dstc_mac_state &state)
{
    py::dict all;
    all["condition"] = dstc_mac_condition_name(state.condition);
    all["sending"] = dict_of(state.sending);
    all["receiving"] = dict_of(state.receiving);
    all["other_network"] = state.other_network;
    all["silence_s"] = state.silence_s;
    all["delay_s"] = state.delay_s;
    all["queued_bytes"] = state.queued_bytes;
    all["unconfirmed_bytes"] = state.unconfirmed_bytes;
    all["peer_full"] = state.peer_full;
    all["direct_snr_db"] = state.direct_snr_db;
    all["relayed_snr_db"] = state.relayed_snr_db;
    return all;
}
