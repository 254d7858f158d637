/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/packet_outlet.h"

#include "blocks/handle.h"

namespace gr::dstc
{

packet_outlet::packet_outlet(const profile &profile)
    : d_has_beacon(has_beacon(profile)), d_has_several_users(profile.number("users") > 1)
{
    for (const port *each : {&d_pdus, &d_failed, &d_symbols, &d_channel})
        message_port_register_out(each->name);
}

void packet_outlet::set_packet_handler(std::function<void(const dstc_packet &)> handler)
{
    d_handler = nullptr;
    if (handler)
        d_handler = [handler = std::move(handler)](const dstc_packet &packet, int /*user*/) {
            handler(packet);
        };
}

void packet_outlet::set_user_packet_handler(std::function<void(const dstc_packet &, int)> handler)
{
    d_handler = std::move(handler);
}

void packet_outlet::set_traffic(traffic::sptr traffic)
{
    if (traffic)
        traffic->expect(false);
    if (traffic && d_has_several_users)
        throw std::invalid_argument("datagrams and streams can come from only one user");
    d_traffic = std::move(traffic);
}

bool packet_outlet::find_subscribers()
{
    for (port *each : {&d_pdus, &d_failed, &d_symbols, &d_channel})
        each->connected = !pmt::is_null(message_subscribers(each->name));
    return d_inspect || d_symbols.connected || d_channel.connected;
}

void packet_outlet::publish(const dstc_packet &packet, int user, const radio_clock &clock)
{
    if (packet.valid && d_traffic)
        d_traffic->take_frame(packet.payload, packet.length);
    if (d_handler)
        d_handler(packet, user);
    const port &bytes = packet.valid ? d_pdus : d_failed;
    if (!bytes.connected && !d_symbols.connected && !d_channel.connected)
        return;
    pmt::pmt_t metadata = d_metadata.of(packet, clock.time_of(packet.time));
    if (d_has_beacon)
        metadata = pmt::acons(d_user, pmt::from_long(user), metadata);
    const auto send = [&](const port &to, const dstc_cf32 *items, size_t count) {
        if (to.connected && count > 0)
            d_outbox.emplace_back(&to, pmt::cons(metadata, pmt::init_c32vector(count, items)));
    };
    send(d_symbols, packet.symbols, packet.symbol_count);
    send(d_channel, packet.channel, (1 + packet.relays) * packet.channel_bins);
    if (bytes.connected)
        d_outbox.emplace_back(
            &bytes, pmt::cons(metadata, pmt::init_u8vector(packet.length, packet.payload)));
    constexpr size_t longest_batch = 32;
    if (d_outbox.size() >= longest_batch)
        send_outbox();
}

/* Messages go out together, since waking their receiver costs as much as decoding a packet. */
void packet_outlet::send_outbox()
{
    for (const auto &[to, message] : d_outbox)
        message_port_pub(to->name, message);
    d_outbox.clear();
}

} // namespace gr::dstc
