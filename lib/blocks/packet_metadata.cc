/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/packet_metadata.h"

namespace gr::dstc
{
namespace
{

struct metadata_keys {
    const pmt::pmt_t valid = pmt::mp("valid"), sequence = pmt::mp("sequence"),
                     time = pmt::mp("time"), rx_time = pmt::mp("rx_time"),
                     snr_db = pmt::mp("snr_db"), cfo_hz = pmt::mp("cfo_hz"),
                     clock_ppm = pmt::mp("clock_ppm"), doppler_hz = pmt::mp("doppler_hz"),
                     direct = pmt::mp("direct"), interference_db = pmt::mp("interference_db"),
                     direct_valid = pmt::mp("direct_valid"),
                     relayed_valid = pmt::mp("relayed_valid"),
                     relay_present = pmt::mp("relay_present"),
                     relay_decoded = pmt::mp("relay_decoded"),
                     relay_power_db = pmt::mp("relay_power_db"),
                     relay_delay = pmt::mp("relay_delay"), relay_snr_db = pmt::mp("relay_snr_db");
};

const metadata_keys &keys()
{
    static const metadata_keys all;
    return all;
}

/* Puts an entry in front. dict_add() would search the dictionary for its key. */
void prepend(pmt::pmt_t &dictionary, const pmt::pmt_t &key, const pmt::pmt_t &value)
{
    dictionary = pmt::acons(key, value, dictionary);
}

} // namespace

const pmt::pmt_t &packet_metadata::tail_of(const dstc_packet &packet)
{
    column<uint8_t> present{}, decoded{};
    for (unsigned index = 0; index < packet.relays; index++) {
        present.at(index) = packet.relay[index].present;
        decoded.at(index) = packet.relay_decoded[index];
    }
    const std::array flags = {packet.valid, packet.direct, packet.direct_valid,
                              packet.relayed_valid};
    const std::tuple values = {flags, packet.interference_db, present, decoded};
    if (d_tail && values == d_tail_values)
        return d_tail;

    const metadata_keys &key = keys();
    d_tail_values = values;
    d_tail = pmt::make_dict();
    if (packet.compared) {
        prepend(d_tail, key.relayed_valid, pmt::from_bool(packet.relayed_valid));
        prepend(d_tail, key.direct_valid, pmt::from_bool(packet.direct_valid));
    }
    prepend(d_tail, key.valid, pmt::from_bool(packet.valid));
    prepend(d_tail, key.interference_db, pmt::from_double(packet.interference_db));
    prepend(d_tail, key.direct, pmt::from_bool(packet.direct));
    prepend(d_tail, key.relay_decoded, pmt::init_u8vector(packet.relays, decoded.data()));
    prepend(d_tail, key.relay_present, pmt::init_u8vector(packet.relays, present.data()));
    return d_tail;
}

pmt::pmt_t packet_metadata::of(const dstc_packet &packet, const pmt::pmt_t &rx_time)
{
    const auto floats = [&](float dstc_relay_report::*member) {
        column<float> items{};
        for (unsigned index = 0; index < packet.relays; index++)
            items.at(index) = packet.relay[index].*member;
        return pmt::init_f32vector(packet.relays, items.data());
    };
    const metadata_keys &key = keys();
    pmt::pmt_t dictionary = tail_of(packet);
    prepend(dictionary, key.relay_snr_db, floats(&dstc_relay_report::snr_db));
    prepend(dictionary, key.relay_delay, floats(&dstc_relay_report::delay));
    prepend(dictionary, key.relay_power_db, floats(&dstc_relay_report::power_db));
    prepend(dictionary, key.clock_ppm, pmt::from_double(packet.clock_ppm));
    prepend(dictionary, key.doppler_hz, pmt::from_double(packet.doppler_hz));
    prepend(dictionary, key.cfo_hz, pmt::from_double(packet.cfo_hz));
    prepend(dictionary, key.snr_db, pmt::from_double(packet.snr_db));
    prepend(dictionary, key.rx_time, rx_time);
    prepend(dictionary, key.time, pmt::from_long(packet.time));
    prepend(dictionary, key.sequence, pmt::from_uint64(packet.sequence));
    return dictionary;
}

} // namespace gr::dstc
