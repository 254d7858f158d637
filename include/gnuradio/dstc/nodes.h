/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The free-running nodes as blocks. The two-way link has link_end.h in place of source and
 * destination, and the same relay.
 *
 * With `timed`, a source or relay gives bursts with no gaps between them, each tagged with tx_time
 * and its length, as a USRP Sink takes them. Without it, they give a continuous timeline with zeros
 * between bursts, for captures and simulated channels.
 *
 * With a beacon, which several users imply, all three blocks hear one stream and send another, as a
 * relay does. beacon_node.h has their further functions.
 *
 * Streams are complex samples at the profile's `rate`, with full scale 1. make() throws if nodes
 * cannot run the profile. Counters and status may be read from any thread. */
#pragma once

#include <dstc/status.h>
#include <gnuradio/block.h>
#include <gnuradio/dstc/profile.h>
#include <gnuradio/dstc/traffic.h>

#include <functional>
#include <map>

namespace gr::dstc
{

/* Packets to bursts. Message inputs: "pdus", which takes PDUs of bytes, bare byte vectors and
 * symbols, and "async_msgs" from a USRP Sink. The output "ready" asks for packets, one a message,
 * so as to keep the queue half full. */
class GR_DSTC_API source : virtual public gr::block
{
  public:
    using sptr = std::shared_ptr<source>;

    /* A timed source has a stream input, on which it reads the time from its radio's USRP Source.
     *   queue       how many packets may wait, from 1 to 65536
     *   lead        seconds, from 0.0001 to 10: a timed burst is handed over between once and about
     *               twice this long before it is due
     *   length_tag  the key of a timed burst's length, which must be the USRP Sink's */
    static sptr make(const profile &profile, bool timed = false, int queue = 64, double lead = 0.05,
                     const std::string &length_tag = "packet_len");

    /* `user` is from 1 to the profile's `users`. With a beacon, `hold` takes the place of `lead`.
     */
    static sptr make(const profile &profile, bool timed, int queue, double lead,
                     const std::string &length_tag, int user);

    /* Queues a packet from any thread but the flowgraph's own. False if the queue stays full.
     *   payload  up to the profile's DSTC_TIMING_PAYLOAD bytes; more throws
     *   timeout  the most seconds to wait, if the queue is full, until half of it is free
     *   more     promises another packet or finish(). A timeline then waits for it, so that the
     *            output does not depend on the producer's pace */
    virtual bool send(const std::string &payload, double timeout = 0, bool more = false) = 0;

    /* Ends the block once the queue is out and the relays have forwarded it. So does the end of the
     * block that feeds "pdus". A send() that has not returned true by then throws. */
    virtual void finish() = 0;

    /* sent, dropped (queue full), refused (oversize or not bytes), late, clipped and queued, and
     * the radio's reports of underflows and seq_errors. */
    virtual std::map<std::string, uint64_t> counts() const = 0;

    /* See profile.h. */
    virtual void set_profile(const profile &changed) = 0;

    /* Fills the time slots that the queue leaves free with a host's datagrams or stream. The end of
     * that stream counts as finish(). Set it before the flowgraph starts. */
    virtual void set_traffic(traffic::sptr traffic) = 0;
};

/* A received stream to the relay's bursts. Message input: "async_msgs" from a USRP Sink. */
class GR_DSTC_API relay : virtual public gr::block
{
  public:
    using sptr = std::shared_ptr<relay>;

    /*   index       from 1 to the profile's `relays`
     *   length_tag  as for the source
     *   frames      the block forwards this many and ends once the last is over; 0 means no end */
    static sptr make(const profile &profile, int index, bool timed = false,
                     const std::string &length_tag = "packet_len", uint64_t frames = 0);

    /* The same for the relays of `user`, from 1 to the profile's `users`. */
    static sptr make(const profile &profile, int index, bool timed, const std::string &length_tag,
                     uint64_t frames, int user);

    /* heard, forwarded, late, clipped, failed, mismatched, muted and decoded, in bursts, and the
     * radio's reports of underflows and seq_errors. */
    virtual std::map<std::string, uint64_t> counts() const = 0;

    /* The keys in which the last burst with another profile differed; empty if none has. */
    virtual std::string mismatch() const = 0;

    /* A snapshot of what the relay hears. Its first 1 + relays() links are in use. */
    virtual std::shared_ptr<const dstc_node_status> status() const = 0;
    virtual unsigned relays() const = 0; /* the profile's `relays` */

    /* The least time, in seconds, that a timed burst had to spare since the last call: `hold` could
     * be that much shorter. Negative if one was late, and NaN if there was none. */
    virtual double take_margin() = 0;

    /* See profile.h. */
    virtual void set_profile(const profile &changed) = 0;

    /* With `on`, a timed relay measures how many samples late its radio sends, from its own bursts,
     * and sends that much earlier. own_delay() gives them, or NaN until it has heard itself. */
    virtual void set_self_trim(bool on) = 0;
    virtual double own_delay() const = 0;
};

/* A received stream for each of the `antennas` to PDUs: on "pdus" if the CRC holds, and on "failed"
 * if not. For either kind, "symbols" and "channel" give the same metadata with dstc_packet's
 * complex arrays of those names. A port without a connection costs nothing. */
class GR_DSTC_API destination : virtual public gr::block
{
  public:
    using sptr = std::shared_ptr<destination>;

    static sptr make(const profile &profile);

    /* With `compare`, each packet is also decoded from the direct signal alone and from the relays
     * alone. That throws unless the profile has relays and `direct = on`. */
    static sptr make(const profile &profile, bool compare);

    /* With a beacon the block sends it, and these say how, as for the source. */
    static sptr make(const profile &profile, bool compare, bool timed,
                     const std::string &length_tag);

    /* heard and mismatched, in bursts; delivered and failed, in packets. */
    virtual std::map<std::string, uint64_t> counts() const = 0;

    /* As the relay's. */
    virtual std::string mismatch() const = 0;
    virtual std::shared_ptr<const dstc_node_status> status() const = 0;
    virtual unsigned relays() const = 0;

    /* Has `handler` called on the block's thread for each packet, good or failed, before the ports
     * get it. The packet lasts until it returns. It may block, and may call the functions above.
     * Set it before the flowgraph starts. */
    virtual void set_packet_handler(std::function<void(const dstc_packet &)> handler) = 0;

    /* See profile.h. */
    virtual void set_profile(const profile &changed) = 0;

    /* Also unpacks good frames into a host's datagrams or stream. Set it before the flowgraph
     * starts. */
    virtual void set_traffic(traffic::sptr traffic) = 0;

    /* With `on`, the handler's packets have their symbols and channel, though neither port is
     * connected. Set it before the flowgraph starts. */
    virtual void set_inspect(bool on) = 0;

    /* In place of set_packet_handler(), for a handler that is told the packet's user. */
    virtual void set_user_packet_handler(std::function<void(const dstc_packet &, int)> handler) = 0;
};

} // namespace gr::dstc
