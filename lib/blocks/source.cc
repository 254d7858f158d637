/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/handle.h"
#include "blocks/transmitter_block.h"

#include <gnuradio/dstc/nodes.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <optional>

namespace gr::dstc
{
namespace
{

class source_impl : public source, public transmitter_block
{
    using wall_clock = std::chrono::steady_clock;
    using seconds = std::chrono::duration<double>;

  public:
    source_impl(const profile &profile, bool timed, size_t queue, double lead,
                const std::string &length_tag)
        : gr::block("source", sample_streams(timed ? 1 : 0), sample_streams(1)),
          transmitter_block(profile, timed, 2 * lead, length_tag,
                            {"sent", "dropped", "refused", "late", "clipped"}),
          d_node(own(dstc_source_node_create, dstc_source_node_destroy, profile)),
          d_payload(profile.timing(DSTC_TIMING_PAYLOAD)), d_capacity(queue),
          d_period(int64_t(profile.timing(DSTC_TIMING_PERIOD))),
          d_transit(transit_samples(profile)), d_lead(d_clock.samples(lead))
    {
        message_port_register_in(d_pdus);
        message_port_register_out(d_ready);
        set_msg_handler(d_pdus, [this](const pmt::pmt_t &message) { take_message(message); });
        /* The scheduler's own handler would end the block with packets in its queue, and would not
         * end a timed one at all. */
        set_msg_handler(d_system_port, [this](const pmt::pmt_t &message) {
            if (pmt::is_pair(message) && pmt::eqv(pmt::car(message), d_pmt_done))
                finish();
        });
    }

    bool start() override
    {
        d_start_time = wall_clock::now();
        d_next_slot.reset();
        /* Half the queue stays free for producers that also send unasked. */
        for (size_t place = queued(); place < (d_capacity + 1) / 2; place++)
            message_port_pub(d_ready, pmt::PMT_T);
        return transmitter_block::start();
    }

    bool send(const std::string &payload, double timeout, bool more) override
    {
        if (payload.size() > d_payload) {
            count("refused");
            throw std::invalid_argument(oversize(payload.size()));
        }
        if (d_finished)
            throw std::invalid_argument("the source takes no packets after finish()");
        return enqueue({payload, more}, timeout);
    }

    void finish() override
    {
        d_finished = true;
        wake();
    }

    std::map<std::string, uint64_t> counts() const override
    {
        auto all = counters();
        all["queued"] = queued();
        return all;
    }

    void set_profile(const profile &changed) override { d_notices.log_changes(changed); }

  private:
    struct packet {
        std::string payload;
        bool more;
    };

    size_t queued() const
    {
        const std::scoped_lock lock(d_queue_mutex);
        return d_queue.size();
    }

    std::string oversize(size_t size) const
    {
        return "a packet of " + std::to_string(size) + " bytes does not fit the profile's " +
               std::to_string(d_payload) + ": split it, or raise payload";
    }

    bool enqueue(packet next, double timeout)
    {
        constexpr double longest_wait = 1e6; /* more would overflow the clock */
        std::unique_lock lock(d_queue_mutex);
        if (!d_room.wait_for(lock, seconds(timeout > 0 ? std::min(timeout, longest_wait) : 0),
                             [this] { return d_queue.size() < d_capacity; }))
            return false;
        d_queue.push_back(std::move(next));
        const bool was_idle = d_queue.size() == 1;
        lock.unlock();
        if (was_idle)
            wake();
        return true;
    }

    /* The bytes of a PDU, a bare byte vector or a symbol. */
    static std::optional<std::string> bytes_of(const pmt::pmt_t &message)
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

    void take_message(const pmt::pmt_t &message)
    {
        auto bytes = bytes_of(message);
        if (bytes && bytes->size() <= d_payload) {
            if (!enqueue({std::move(*bytes), false}, 0))
                count("dropped", "dropped a packet because the queue is full: pace the producer "
                                 "with the ready port");
            return;
        }
        count("refused", bytes ? oversize(bytes->size())
                               : "a message is not a PDU of bytes, a byte vector or a symbol");
        message_port_pub(d_ready, pmt::PMT_T);
        wake();
    }

    /* Starts the next packet's burst, if there is a packet. */
    bool launch(const output &out, int64_t earliest)
    {
        std::unique_lock lock(d_queue_mutex);
        if (d_queue.empty())
            return false;
        const packet next = std::move(d_queue.front());
        d_queue.pop_front();
        const bool half_empty = d_queue.size() <= d_capacity / 2;
        lock.unlock();
        if (half_empty) /* A producer then wakes once for many packets. */
            d_room.notify_all();
        message_port_pub(d_ready, pmt::PMT_T);

        const dstc_burst *burst = checked(dstc_source_node_send, d_node.get(),
                                          reinterpret_cast<const uint8_t *>(next.payload.data()),
                                          next.payload.size(), earliest);
        transmit(*burst, out, "sent");
        d_more = next.more;
        d_next_slot = burst->time + d_period;
        d_arrived = burst->time + d_transit;
        return true;
    }

    bool flow(std::vector<input> &inputs, std::vector<output> &outputs) override
    {
        /* Read before the queue, so that no packet can slip in between. */
        const bool finished = d_finished && empty_p(d_pdus);
        const int64_t now =
            d_timeline ? flow_timeline(outputs[0], finished) : flow_timed(inputs[0], outputs[0]);
        if (outputs[0].count == 0)
            return true;
        const bool clock_stopped = !d_timeline && inputs[0].ended;
        return !clock_stopped && !(finished && queued() == 0 && now >= d_arrived);
    }

    int64_t flow_timeline(output &out, bool finished)
    {
        const dstc_timeline *timeline = d_timeline.get();
        do
            write_timeline(out, dstc_timeline_end(timeline));
        while (out.count > 0 && launch(out, dstc_timeline_now(timeline)));
        /* Silence carries the last burst through the relays and out of the destination. */
        if (finished || !d_more)
            write_timeline(out, d_arrived);
        return dstc_timeline_now(timeline);
    }

    int64_t flow_timed(input &in, output &out)
    {
        while (in.count > 0)
            in.advance(follow_time(in));
        const int64_t now = d_clock.at(in.position);
        if (in.position == 0)
            return now;
        /* The first samples may have waited since the flowgraph started. */
        if (!d_next_slot)
            d_next_slot = now + 2 * d_lead +
                          d_clock.samples(seconds(wall_clock::now() - d_start_time).count());
        while (write_burst(out) && *d_next_slot <= now + 2 * d_lead &&
               launch(out, std::max(*d_next_slot, now + d_lead))) {
        }
        return now;
    }

    const pmt::pmt_t d_pdus = pmt::mp("pdus"), d_ready = pmt::mp("ready");
    const std::shared_ptr<dstc_source_node> d_node;
    const size_t d_payload, d_capacity;
    const int64_t d_period, d_transit, d_lead;

    mutable std::mutex d_queue_mutex;
    std::condition_variable d_room;
    std::deque<packet> d_queue;
    std::atomic<bool> d_finished{false};

    wall_clock::time_point d_start_time;
    std::optional<int64_t> d_next_slot;
    int64_t d_arrived = 0; /* when the last packet has left the destination */
    bool d_more = false;
};

} // namespace

source::sptr source::make(const profile &profile, bool timed, int queue, double lead,
                          const std::string &length_tag)
{
    if (queue < 1 || queue > 65536)
        throw std::invalid_argument("queue is from 1 to 65536 packets");
    if (!(lead >= 1e-4 && lead <= 10))
        throw std::invalid_argument("lead is from 0.0001 to 10 seconds");
    return gnuradio::make_block_sptr<source_impl>(profile, timed, queue, lead, length_tag);
}

} // namespace gr::dstc
