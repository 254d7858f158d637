/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/dstc/nodes.h>

#include <dstc/mac.h>

namespace gr::dstc
{

/* One end of the two-way link: GRC's Link block. A received stream comes in, and bursts go out,
 * timed or as a timeline as in nodes.h.
 *
 * The message ports "pdus", "ready" and "async_msgs" are the source's. The output "pdus" gives the
 * other end's packets, once, whole and in order. GNU Radio's message queues do not push back, so
 * the block that takes them must keep up. Any thread may call the functions. */
class GR_DSTC_API link_end : virtual public gr::block
{
  public:
    using sptr = std::shared_ptr<link_end>;

    /* Throws unless the profile has `duplex = on`.
     *   end                "source" or "destination". A link has one of each
     *   length_tag, queue  as for the source
     *   seed               tells this start of the end from its earlier ones; 0 draws one */
    static sptr make(const profile &profile, const std::string &end, bool timed = false,
                     const std::string &length_tag = "packet_len", int queue = 64,
                     uint64_t seed = 0);

    /* Queues a packet of 1 to 65535 bytes; any other size throws. False if the queue is still full
     * after `timeout` seconds. */
    virtual bool send(const std::string &packet, double timeout = 0) = 0;

    /* Carries a host's traffic in place of PDUs, which are then refused. Set it before the
     * flowgraph starts, at both ends. */
    virtual void set_traffic(traffic::sptr traffic) = 0;

    /* In bursts: sent, late, clipped, heard, failed and mismatched. In packets: queued, dropped
     * (queue full) and refused. The radio's reports of underflows and seq_errors. */
    virtual std::map<std::string, uint64_t> counts() const = 0;

    /* Snapshots of the protocol: its totals, and how the link does now. */
    virtual std::shared_ptr<const dstc_mac_counts> protocol_counts() const = 0;
    virtual std::shared_ptr<const dstc_mac_state> protocol_state() const = 0;

    /* As the relay's. In the status, the first link is the other end's. */
    virtual std::string mismatch() const = 0;
    virtual std::shared_ptr<const dstc_node_status> status() const = 0;
    virtual unsigned relays() const = 0;
    virtual double take_margin() = 0;
    virtual void set_self_trim(bool on) = 0;
    virtual double own_delay() const = 0;

    /* See profile.h. */
    virtual void set_profile(const profile &changed) = 0;
};

} // namespace gr::dstc
