/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Where a Destination block's packets go: its handler, a host's traffic, and its four ports. */
#pragma once

#include "blocks/packet_metadata.h"
#include "blocks/radio_clock.h"

#include <gnuradio/dstc/nodes.h>

namespace gr::dstc
{

class packet_outlet : public destination
{
  public:
    void set_packet_handler(std::function<void(const dstc_packet &)> handler) final;
    void set_user_packet_handler(std::function<void(const dstc_packet &, int)> handler) final;
    void set_traffic(traffic::sptr traffic) final;
    void set_inspect(bool on) final { d_inspect = on; }

  protected:
    explicit packet_outlet(const profile &profile);

    /* For start(): notes which ports are connected. True if packets need their symbols and channel.
     */
    bool find_subscribers();

    /* `user` counts from 1. Messages wait for send_outbox(). */
    void publish(const dstc_packet &packet, int user, const radio_clock &clock);
    void send_outbox();

  private:
    struct port {
        pmt::pmt_t name;
        bool connected = false;
    };

    const bool d_has_beacon, d_has_several_users;
    port d_pdus{pmt::mp("pdus")}, d_failed{pmt::mp("failed")};
    port d_symbols{pmt::mp("symbols")}, d_channel{pmt::mp("channel")};
    const pmt::pmt_t d_user = pmt::mp("user");
    std::function<void(const dstc_packet &, int)> d_handler;
    traffic::sptr d_traffic;
    packet_metadata d_metadata;
    std::vector<std::pair<const port *, pmt::pmt_t>> d_outbox;
    bool d_inspect = false;
};

} // namespace gr::dstc
