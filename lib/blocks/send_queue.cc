/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/send_queue.h"

#include <chrono>

namespace gr::dstc
{
namespace
{

/* The bytes of a PDU, a bare byte vector or a symbol. */
std::optional<std::string> bytes_of(const pmt::pmt_t &message)
{
    if (pmt::is_symbol(message))
        return pmt::symbol_to_string(message);
    const pmt::pmt_t data = pmt::is_pair(message) ? pmt::cdr(message) : message;
    if (!pmt::is_u8vector(data) && !pmt::is_s8vector(data))
        return std::nullopt;
    size_t size = 0;
    const auto *bytes = static_cast<const char *>(pmt::uniform_vector_elements(data, size));
    return std::string(bytes, bytes + size);
}

} // namespace

send_queue::send_queue(node_block &owner, int capacity, size_check objection)
    : d_owner(owner), d_capacity(capacity), d_objection(std::move(objection))
{
    if (capacity < 1 || capacity > 65536)
        throw std::invalid_argument("queue is from 1 to 65536 packets");
    owner.add_counters({"dropped", "refused"});
    owner.message_port_register_in(d_pdus);
    owner.message_port_register_out(d_ready);
    owner.set_msg_handler(d_pdus, [this](const pmt::pmt_t &message) { take_message(message); });
}

bool send_queue::send(packet next, double timeout)
{
    if (const std::string objection = d_objection(next.payload.size()); !objection.empty()) {
        d_owner.count("refused");
        throw std::invalid_argument(objection);
    }
    constexpr double longest_wait = 1e6; /* seconds; more would overflow the clock */
    const std::chrono::duration<double> patience(timeout > 0 ? std::min(timeout, longest_wait) : 0);
    std::unique_lock lock(d_mutex);
    d_room.wait_for(lock, patience, [this] { return d_closed || d_packets.size() < d_capacity; });
    if (d_closed)
        throw std::invalid_argument("the source takes no packets after finish()");
    return add(std::move(next), lock);
}

bool send_queue::add(packet next, std::unique_lock<std::mutex> &lock)
{
    const size_t before = d_packets.size();
    if (before < d_capacity)
        d_packets.push_back(std::move(next));
    lock.unlock();
    if (before == 0) {
        d_arrival.notify_all();
        d_owner.wake();
    }
    return before < d_capacity;
}

/* A message may still come after close(), since the end of its sender is a message too. */
void send_queue::take_message(const pmt::pmt_t &message)
{
    auto bytes = bytes_of(message);
    const std::string objection =
        bytes ? d_objection(bytes->size())
              : "a message is not a PDU of bytes, a byte vector or a symbol";
    if (!objection.empty()) {
        d_owner.count("refused", objection);
        d_owner.message_port_pub(d_ready, pmt::PMT_T);
        d_owner.wake();
    } else if (std::unique_lock lock(d_mutex); !add({std::move(*bytes), false}, lock)) {
        d_owner.count("dropped", "dropped a packet because the queue is full: pace the producer "
                                 "with the ready port");
    }
}

/* Half the queue stays free for producers that also send unasked. */
void send_queue::start()
{
    for (size_t place = size(); place < (d_capacity + 1) / 2; place++)
        d_owner.message_port_pub(d_ready, pmt::PMT_T);
}

std::optional<send_queue::packet> send_queue::take()
{
    std::unique_lock lock(d_mutex);
    if (d_packets.empty())
        return std::nullopt;
    packet next = std::move(d_packets.front());
    d_packets.pop_front();
    const bool half_empty = d_packets.size() <= d_capacity / 2;
    lock.unlock();
    if (half_empty) /* A producer then wakes once for many packets. */
        d_room.notify_all();
    d_owner.message_port_pub(d_ready, pmt::PMT_T);
    return next;
}

std::optional<send_queue::packet> send_queue::take(traffic *host, size_t payload, double now,
                                                   double timeout)
{
    if (std::unique_lock lock(d_mutex); !host && timeout > 0)
        d_arrival.wait_for(lock, std::chrono::duration<double>(timeout),
                           [this] { return d_closed || !d_packets.empty(); });
    if (auto next = take(); next || !host)
        return next;
    std::string frame = host->next_frame(payload, now, timeout);
    if (frame.empty())
        return std::nullopt;
    return packet{std::move(frame), false};
}

std::map<std::string, uint64_t> send_queue::beside(std::map<std::string, uint64_t> counters) const
{
    counters["queued"] = size();
    return counters;
}

size_t send_queue::size() const
{
    const std::scoped_lock lock(d_mutex);
    return d_packets.size();
}

void send_queue::close()
{
    std::unique_lock lock(d_mutex);
    d_closed = true;
    lock.unlock();
    d_room.notify_all();
    d_arrival.notify_all();
    d_owner.wake();
}

bool send_queue::finished(const traffic *host) const
{
    const bool drained = host && host->drained();
    const std::scoped_lock lock(d_mutex);
    return (d_closed || drained) && d_packets.empty() && d_owner.empty_p(d_pdus);
}

send_queue::size_check fits_payload(size_t payload)
{
    return [payload](size_t size) {
        return size <= payload
                   ? std::string()
                   : "a packet of " + std::to_string(size) + " bytes does not fit the profile's " +
                         std::to_string(payload) + ": split it, or raise payload";
    };
}

traffic::sptr for_payload(traffic::sptr host, size_t payload)
{
    if (host)
        host->expect(false);
    if (host && payload < DSTC_TRAFFIC_LEAST_FRAME)
        throw std::invalid_argument("datagrams and streams need a payload of at least " +
                                    std::to_string(DSTC_TRAFFIC_LEAST_FRAME) + " bytes");
    return host;
}

} // namespace gr::dstc
