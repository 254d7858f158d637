/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The packets that wait in a Source or Link block, from send() and from the port "pdus". It asks
 * for more on the port "ready". Any thread may call it. */
#pragma once

#include "blocks/node_block.h"

#include <gnuradio/dstc/traffic.h>

#include <condition_variable>
#include <deque>
#include <optional>

namespace gr::dstc
{

class send_queue
{
  public:
    struct packet {
        std::string payload;
        bool more; /* its sender has promised another */
    };

    /* Says why a packet of so many bytes cannot be sent; empty if it can. */
    using size_check = std::function<std::string(size_t)>;

    /* Gives `owner` the two ports, and the counters "dropped" and "refused". */
    send_queue(node_block &owner, int capacity, size_check objection);

    /* False if the queue stays full for `timeout` seconds. Throws if the packet's size is wrong, or
     * after close(). */
    bool send(packet next, double timeout);

    /* Asks for the first packets. */
    void start();

    std::optional<packet> take();

    /* If the queue is empty, takes a frame of up to `payload` bytes from `host`, which may be null.
     * Waits up to `timeout` seconds for either. `now` is the block's time in seconds. */
    std::optional<packet> take(traffic *host, size_t payload, double now, double timeout);

    /* The owner's `counters`, and "queued". */
    std::map<std::string, uint64_t> beside(std::map<std::string, uint64_t> counters) const;

    /* From now on send() accepts nothing. */
    void close();

    /* True once the queue is closed or the stream of `host` has ended, and all that the queue
     * accepted has been taken. */
    bool finished(const traffic *host) const;

  private:
    size_t size() const;
    void take_message(const pmt::pmt_t &message);
    bool add(packet next, std::unique_lock<std::mutex> &lock);

    node_block &d_owner;
    const size_t d_capacity;
    const size_check d_objection;
    const pmt::pmt_t d_pdus = pmt::mp("pdus"), d_ready = pmt::mp("ready");

    mutable std::mutex d_mutex; /* for what follows */
    std::condition_variable d_room, d_arrival;
    std::deque<packet> d_packets;
    bool d_closed = false;
};

/* For a one-way source, whose frames hold `payload` bytes. The second returns `host`, or throws if
 * that is too little for it. */
send_queue::size_check fits_payload(size_t payload);
traffic::sptr for_payload(traffic::sptr host, size_t payload);

} // namespace gr::dstc
