/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/cell_blocks.h"
#include "blocks/handle.h"
#include "blocks/node_block.h"
#include "blocks/packet_outlet.h"

namespace gr::dstc
{
namespace
{

class destination_impl : public packet_outlet, public node_block
{
  public:
    destination_impl(const profile &profile, bool compare)
        : gr::block("destination", sample_streams(size_t(profile.number("antennas"))),
                    sample_streams(0)),
          packet_outlet(profile), node_block(profile),
          d_node(own(dstc_destination_node_create, dstc_destination_node_destroy, profile))
    {
        add_counters({"heard", "delivered", "failed", "mismatched"});
        checked(dstc_destination_node_set_compare, d_node.get(), compare);
    }

    /* Passing samples between threads in GNU Radio's small default buffers costs a good share of
     * what decoding them does. Buffers are sized after this call, and the one before a decimator
     * holds twice its factor. start() takes the factor back, or the block would wait for as many.
     */
    bool check_topology(int inputs, int outputs) override
    {
        set_relative_rate(1, buffer_samples / 2);
        return node_block::check_topology(inputs, outputs);
    }

    bool start() override
    {
        set_relative_rate(1, 1);
        locked(dstc_destination_node_set_inspect, d_node.get(), find_subscribers());
        return node_block::start();
    }

    std::map<std::string, uint64_t> counts() const override { return counters(); }
    std::string mismatch() const override { return last_mismatch(); }
    unsigned relays() const override { return d_relays; }
    void set_profile(const profile &changed) override { d_notices.log_changes(changed); }

    std::shared_ptr<const dstc_node_status> status() const override
    {
        return snapshot(dstc_destination_node_status, d_node.get());
    }

  private:
    void restart() override
    {
        node_block::restart();
        d_restarted = true;
    }

    bool flow(std::vector<input> &inputs, std::vector<output> & /*outputs*/) override
    {
        if (std::exchange(d_restarted, false))
            flush();
        for (input common = shortest(inputs); common.count > 0; common = shortest(inputs))
            receive(inputs, follow_time(common));
        const bool ended = std::any_of(inputs.begin(), inputs.end(),
                                       [](const input &in) { return in.ended && in.count == 0; });
        if (ended)
            flush();
        report(*dstc_destination_node_counts(d_node.get()));
        send_outbox();
        return !ended;
    }

    /* The first antenna's input, as far as every antenna has samples. */
    static input shortest(const std::vector<input> &inputs)
    {
        input common = inputs.front();
        common.count = std::min(common.count, inputs.back().count);
        return common;
    }

    void receive(std::vector<input> &inputs, size_t count)
    {
        locked(dstc_destination_node_set_time, d_node.get(), d_clock.at(inputs[0].position));
        const dstc_packet *packet = nullptr;
        do {
            const std::array samples = {inputs.front().samples(), inputs.back().samples()};
            const size_t taken = locked(dstc_destination_node_receive_antennas, d_node.get(),
                                        samples.data(), count, &packet);
            for (input &in : inputs)
                in.advance(taken);
            count -= taken;
            if (packet)
                deliver(*packet);
        } while (packet || count > 0);
    }

    /* Gives up waiting for the relays. */
    void flush()
    {
        while (const dstc_packet *packet = locked(dstc_destination_node_flush, d_node.get()))
            deliver(*packet);
    }

    void deliver(const dstc_packet &packet)
    {
        if (packet.valid)
            count("delivered");
        publish(packet, 1, d_clock);
    }

    static constexpr uint64_t buffer_samples = 65536;

    const std::shared_ptr<dstc_destination_node> d_node;
    bool d_restarted = false;
};

} // namespace

destination::sptr destination::make(const profile &profile)
{
    return make(profile, false);
}

destination::sptr destination::make(const profile &profile, bool compare)
{
    return make(profile, compare, false, "packet_len");
}

destination::sptr destination::make(const profile &profile, bool compare, bool timed,
                                    const std::string &length_tag)
{
    if (has_beacon(profile))
        return make_cell_destination(without_compare(profile, compare), timed, length_tag);
    if (timed)
        throw std::invalid_argument("a Destination sends timed bursts only with beacon = on");
    return gnuradio::make_block_sptr<destination_impl>(one_way(profile, "a Destination"), compare);
}

} // namespace gr::dstc
