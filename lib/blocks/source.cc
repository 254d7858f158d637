/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/handle.h"
#include "blocks/send_queue.h"
#include "blocks/transmitter_block.h"

#include <gnuradio/dstc/nodes.h>

#include <chrono>

namespace gr::dstc
{
namespace
{

class source_impl : public source, public transmitter_block
{
    using wall_clock = std::chrono::steady_clock;
    using seconds = std::chrono::duration<double>;

  public:
    source_impl(const profile &profile, bool timed, int queue, double lead,
                const std::string &length_tag)
        : gr::block("source", sample_streams(timed ? 1 : 0), sample_streams(1)),
          transmitter_block(profile, timed, 2 * lead, length_tag),
          d_node(own(dstc_source_node_create, dstc_source_node_destroy, profile)),
          d_payload(profile.timing(DSTC_TIMING_PAYLOAD)),
          d_period(int64_t(profile.timing(DSTC_TIMING_PERIOD))),
          d_transit(transit_samples(profile)), d_lead(d_clock.samples(lead)),
          d_queue(*this, queue, [this](size_t size) { return objection_to(size); })
    {
        add_counters({"sent", "dropped", "refused"});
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
        d_queue.start();
        return transmitter_block::start();
    }

    bool send(const std::string &payload, double timeout, bool more) override
    {
        return d_queue.send({payload, more}, timeout);
    }

    void finish() override { d_queue.close(); }

    std::map<std::string, uint64_t> counts() const override
    {
        auto all = counters();
        all["queued"] = d_queue.size();
        return all;
    }

    void set_profile(const profile &changed) override { d_notices.log_changes(changed); }

    void set_traffic(traffic::sptr traffic) override
    {
        if (traffic && d_payload < DSTC_TRAFFIC_LEAST_FRAME)
            throw std::invalid_argument("datagrams and streams need a payload of at least " +
                                        std::to_string(DSTC_TRAFFIC_LEAST_FRAME) + " bytes");
        d_traffic = std::move(traffic);
    }

  private:
    std::string objection_to(size_t size) const
    {
        if (size <= d_payload)
            return {};
        return "a packet of " + std::to_string(size) + " bytes does not fit the profile's " +
               std::to_string(d_payload) + ": split it, or raise payload";
    }

    /* The queue goes first. The traffic gets `timeout` seconds to bring something. */
    std::optional<send_queue::packet> next_packet(int64_t now, double timeout)
    {
        if (auto next = d_queue.take(); next || !d_traffic)
            return next;
        std::string frame = d_traffic->next_frame(d_payload, double(now) / d_clock.rate(), timeout);
        if (frame.empty())
            return std::nullopt;
        return send_queue::packet{std::move(frame), false};
    }

    /* Starts the next packet's burst, if there is a packet. */
    bool launch(const output &out, int64_t now, int64_t earliest, double timeout = 0)
    {
        const auto next = next_packet(now, timeout);
        if (!next)
            return false;
        const dstc_burst *burst = checked(dstc_source_node_send, d_node.get(),
                                          reinterpret_cast<const uint8_t *>(next->payload.data()),
                                          next->payload.size(), earliest);
        transmit(*burst, out, "sent");
        d_more = next->more;
        d_next_slot = burst->time + d_period;
        d_arrived = burst->time + d_transit;
        return true;
    }

    bool has_no_more() const
    {
        return d_queue.finished() || (d_traffic && d_traffic->drained() && d_queue.size() == 0);
    }

    bool flow(std::vector<input> &inputs, std::vector<output> &outputs) override
    {
        const int64_t now =
            d_timeline ? flow_timeline(outputs[0]) : flow_timed(inputs[0], outputs[0]);
        if (outputs[0].count == 0)
            return true;
        const bool clock_stopped = !d_timeline && inputs[0].ended;
        return !clock_stopped && !(now >= d_arrived && has_no_more());
    }

    int64_t flow_timeline(output &out)
    {
        constexpr double traffic_patience = 0.05; /* seconds; messages wait meanwhile */
        const auto now = [this] { return dstc_timeline_now(d_timeline.get()); };
        if (d_traffic) {
            if (now() >= d_arrived)
                launch(out, now(), now(), traffic_patience);
            wake();
        }
        do
            write_timeline(out, dstc_timeline_end(d_timeline.get()));
        while (out.count > 0 && launch(out, now(), now()));
        /* Silence carries the last burst through the relays and out of the destination. */
        if (!d_more || has_no_more())
            write_timeline(out, d_arrived);
        return now();
    }

    int64_t flow_timed(input &in, output &out)
    {
        while (in.count > 0)
            in.advance(follow_radio(in));
        const int64_t now = d_clock.at(in.position);
        if (in.position == 0)
            return now;
        /* The first samples may have waited since the flowgraph started. */
        if (!d_next_slot)
            d_next_slot = now + 2 * d_lead +
                          d_clock.samples(seconds(wall_clock::now() - d_start_time).count());
        while (write_burst(out) && *d_next_slot <= now + 2 * d_lead &&
               launch(out, now, std::max(*d_next_slot, now + d_lead))) {
        }
        return now;
    }

    const std::shared_ptr<dstc_source_node> d_node;
    const size_t d_payload;
    const int64_t d_period, d_transit, d_lead;
    send_queue d_queue;
    traffic::sptr d_traffic;

    wall_clock::time_point d_start_time;
    std::optional<int64_t> d_next_slot;
    int64_t d_arrived = 0; /* when the last packet has left the destination */
    bool d_more = false;
};

} // namespace

source::sptr source::make(const profile &profile, bool timed, int queue, double lead,
                          const std::string &length_tag)
{
    if (!(lead >= 1e-4 && lead <= 10))
        throw std::invalid_argument("lead is from 0.0001 to 10 seconds");
    return gnuradio::make_block_sptr<source_impl>(one_way(profile, "a Source"), timed, queue, lead,
                                                  length_tag);
}

} // namespace gr::dstc
