/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/handle.h"
#include "blocks/node_block.h"
#include "blocks/packet_metadata.h"

#include <gnuradio/dstc/nodes.h>

namespace gr::dstc
{
namespace
{

class destination_impl : public destination, public node_block
{
  public:
    destination_impl(const profile &profile, bool compare)
        : gr::block("destination", sample_streams(1), sample_streams(0)), node_block(profile),
          d_node(own(dstc_destination_node_create, dstc_destination_node_destroy, profile))
    {
        add_counters({"heard", "delivered", "failed", "mismatched"});
        checked(dstc_destination_node_set_compare, d_node.get(), compare);
        for (const port *each : {&d_pdus, &d_failed, &d_symbols, &d_channel})
            message_port_register_out(each->name);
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
        for (port *each : {&d_pdus, &d_failed, &d_symbols, &d_channel})
            each->connected = !pmt::is_null(message_subscribers(each->name));
        locked(dstc_destination_node_set_inspect, d_node.get(),
               d_inspect || d_symbols.connected || d_channel.connected);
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

    void set_packet_handler(std::function<void(const dstc_packet &)> handler) override
    {
        d_handler = std::move(handler);
    }

    void set_traffic(traffic::sptr traffic) override { d_traffic = std::move(traffic); }
    void set_inspect(bool on) override { d_inspect = on; }

  private:
    struct port {
        pmt::pmt_t name;
        bool connected = false;
    };

    void restart() override
    {
        node_block::restart();
        d_restarted = true;
    }

    bool flow(std::vector<input> &inputs, std::vector<output> & /*outputs*/) override
    {
        input &in = inputs[0];
        if (std::exchange(d_restarted, false))
            flush();
        const dstc_packet *packet = nullptr;
        while (in.count > 0) {
            const uint64_t end = in.position + follow_time(in);
            locked(dstc_destination_node_set_time, d_node.get(), d_clock.at(in.position));
            do {
                in.advance(locked(dstc_destination_node_receive, d_node.get(), in.samples(),
                                  end - in.position, &packet));
                if (packet)
                    publish(*packet);
            } while (packet || in.position < end);
        }
        if (in.ended)
            flush();
        report(*dstc_destination_node_counts(d_node.get()));
        send_outbox();
        return !in.ended;
    }

    /* Messages go out together, since waking their receiver costs as much as decoding a packet. */
    void send_outbox()
    {
        for (const auto &[to, message] : d_outbox)
            message_port_pub(to->name, message);
        d_outbox.clear();
    }

    /* Gives up waiting for the relays. */
    void flush()
    {
        while (const dstc_packet *packet = locked(dstc_destination_node_flush, d_node.get()))
            publish(*packet);
    }

    void publish(const dstc_packet &packet)
    {
        if (packet.valid)
            count("delivered");
        if (packet.valid && d_traffic)
            d_traffic->take_frame(packet.payload, packet.length);
        if (d_handler)
            d_handler(packet);
        const port &bytes = packet.valid ? d_pdus : d_failed;
        if (!bytes.connected && !d_symbols.connected && !d_channel.connected)
            return;
        const pmt::pmt_t metadata = d_metadata.of(packet, d_clock.time_of(packet.time));
        const auto send = [&](const port &to, const dstc_cf32 *items, size_t count) {
            if (to.connected && count > 0)
                d_outbox.emplace_back(&to, pmt::cons(metadata, pmt::init_c32vector(count, items)));
        };
        send(d_symbols, packet.symbols, packet.symbol_count);
        send(d_channel, packet.channel, (1 + packet.relays) * packet.channel_bins);
        if (bytes.connected)
            d_outbox.emplace_back(
                &bytes, pmt::cons(metadata, pmt::init_u8vector(packet.length, packet.payload)));
        if (d_outbox.size() >= longest_batch)
            send_outbox();
    }

    static constexpr size_t longest_batch = 32;
    static constexpr uint64_t buffer_samples = 65536;

    port d_pdus{pmt::mp("pdus")}, d_failed{pmt::mp("failed")};
    port d_symbols{pmt::mp("symbols")}, d_channel{pmt::mp("channel")};
    const std::shared_ptr<dstc_destination_node> d_node;
    std::function<void(const dstc_packet &)> d_handler;
    traffic::sptr d_traffic;
    packet_metadata d_metadata;
    std::vector<std::pair<const port *, pmt::pmt_t>> d_outbox;
    bool d_inspect = false, d_restarted = false;
};

} // namespace

destination::sptr destination::make(const profile &profile)
{
    return make(profile, false);
}

destination::sptr destination::make(const profile &profile, bool compare)
{
    return gnuradio::make_block_sptr<destination_impl>(one_way(profile, "a Destination"), compare);
}

} // namespace gr::dstc
