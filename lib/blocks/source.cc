/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/cell_blocks.h"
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
          d_queue(*this, queue, fits_payload(d_payload))
    {
        add_counters({"sent"});
        close_when_feeder_ends(d_queue);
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

    void set_profile(const profile &changed) override { d_notices.log_changes(changed); }
    std::map<std::string, uint64_t> counts() const override { return d_queue.beside(counters()); }

    void set_traffic(traffic::sptr traffic) override
    {
        d_traffic = for_payload(std::move(traffic), d_payload);
    }

  private:
    /* Starts the next packet's burst, if there is a packet. */
    bool launch(const output &out, int64_t now, int64_t earliest, double timeout = 0)
    {
        const auto next =
            d_queue.take(d_traffic.get(), d_payload, double(now) / d_clock.rate(), timeout);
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

    bool has_no_more() const { return d_queue.finished(d_traffic.get()); }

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
    return make(profile, timed, queue, lead, length_tag, 1);
}

source::sptr source::make(const profile &profile, bool timed, int queue, double lead,
                          const std::string &length_tag, int user)
{
    const unsigned user_place = user_index(profile, user);
    if (has_beacon(profile))
        return make_cell_source(profile, user_place, timed, queue, length_tag);
    if (!(lead >= 1e-4 && lead <= 10))
        throw std::invalid_argument("lead is from 0.0001 to 10 seconds");
    return gnuradio::make_block_sptr<source_impl>(one_way(profile, "a Source"), timed, queue, lead,
                                                  length_tag);
}

} // namespace gr::dstc
