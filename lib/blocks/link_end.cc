/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/handle.h"
#include "blocks/send_queue.h"
#include "blocks/transceiver_block.h"

#include <dstc/end.h>
#include <gnuradio/dstc/link_end.h>

#include <random>

namespace gr::dstc
{
namespace
{

class link_end_impl : public link_end, public transceiver_block
{
  public:
    link_end_impl(const profile &profile, dstc_end end, bool timed, const std::string &length_tag,
                  int queue, uint64_t seed)
        : gr::block("link_end", sample_streams(1), sample_streams(1)),
          transceiver_block(profile, timed, length_tag, "sent", 0),
          d_node(own(dstc_end_node_create, dstc_end_node_destroy, profile, end, seed)),
          d_mac(dstc_end_node_mac(d_node.get())),
          d_exchange_interval(std::max<int64_t>(d_clock.samples(1e-3), 1)),
          d_queue(*this, queue, [this](size_t size) { return objection_to(size); })
    {
        message_port_register_out(d_pdus);
    }

    bool start() override
    {
        d_queue.start();
        return transceiver_block::start();
    }

    bool send(const std::string &packet, double timeout) override
    {
        return d_queue.send({packet, false}, timeout);
    }

    void set_traffic(traffic::sptr traffic) override
    {
        if (traffic)
            traffic->expect(true);
        d_traffic = std::move(traffic);
    }

    std::map<std::string, uint64_t> counts() const override { return d_queue.beside(counters()); }

    std::shared_ptr<const dstc_mac_counts> protocol_counts() const override
    {
        return snapshot(dstc_mac_get_counts, d_mac);
    }

    std::shared_ptr<const dstc_mac_state> protocol_state() const override
    {
        return snapshot(dstc_mac_get_state, d_mac);
    }

    std::shared_ptr<const dstc_node_status> status() const override
    {
        return snapshot(dstc_end_node_status, d_node.get());
    }

    std::string mismatch() const override { return last_mismatch(); }
    unsigned relays() const override { return d_relays; }
    double take_margin() override { return take_least_margin(); }
    void set_profile(const profile &changed) override { d_notices.log_changes(changed); }

    void set_self_trim(bool on) override { locked(dstc_end_node_set_self_trim, d_node.get(), on); }
    double own_delay() const override { return locked(dstc_end_node_own_delay, d_node.get()); }

  private:
    std::string objection_to(size_t size) const
    {
        if (d_traffic)
            return "this Link block carries an interface or UDP, and so takes no PDUs";
        if (size == 0 || size > DSTC_MAX_PACKET)
            return "a packet has " + std::to_string(size) + " bytes, and the link takes 1 to " +
                   std::to_string(DSTC_MAX_PACKET);
        return {};
    }

    /* The protocol's own queue is one frame deep, so it is refilled between short stretches. */
    progress node_receive(const dstc_cf32 *samples, size_t count) override
    {
        return locked([&] {
            progress made{};
            made.taken = dstc_end_node_receive(d_node.get(), samples,
                                               std::min(count, d_exchange_interval), &made.burst);
            if (d_traffic)
                d_traffic->serve(d_mac, double(now() + int64_t(made.taken)) / d_clock.rate());
            else
                exchange_pdus();
            return made;
        });
    }

    void exchange_pdus()
    {
        while (const dstc_mac_packet *packet = dstc_mac_receive(d_mac)) {
            pmt::pmt_t metadata = pmt::make_dict();
            metadata = pmt::acons(d_after_gap, pmt::from_bool(packet->after_gap), metadata);
            metadata = pmt::acons(d_after_restart, pmt::from_bool(packet->after_restart), metadata);
            message_port_pub(
                d_pdus, pmt::cons(metadata, pmt::init_u8vector(packet->length, packet->bytes)));
        }
        while (const auto next = dstc_mac_ready(d_mac) ? d_queue.take() : std::nullopt)
            dstc_mac_send(d_mac, reinterpret_cast<const uint8_t *>(next->payload.data()),
                          next->payload.size(), DSTC_SEND_DATAGRAM);
    }

    void node_set_time(int64_t time) override
    {
        locked(dstc_end_node_set_time, d_node.get(), time);
    }
    dstc_node_counts node_counts() const override { return *dstc_end_node_counts(d_node.get()); }

    const pmt::pmt_t d_pdus = pmt::mp("pdus"), d_after_gap = pmt::mp("after_gap"),
                     d_after_restart = pmt::mp("after_restart");
    const std::shared_ptr<dstc_end_node> d_node;
    dstc_mac *const d_mac;
    const size_t d_exchange_interval; /* samples */
    send_queue d_queue;
    traffic::sptr d_traffic;
};

} // namespace

link_end::sptr link_end::make(const profile &profile, const std::string &end, bool timed,
                              const std::string &length_tag, int queue, uint64_t seed)
{
    if (end != "source" && end != "destination")
        throw std::invalid_argument("end is 'source' or 'destination', not '" + end + "'");
    if (!is_two_way(profile))
        throw std::invalid_argument("a Link block needs duplex = on, as in the preset link: one "
                                    "way, use the Source and Destination blocks");
    if (std::random_device entropy; seed == 0)
        seed = uint64_t{entropy()} << 32 | entropy();
    return gnuradio::make_block_sptr<link_end_impl>(
        profile, end == "source" ? DSTC_END_SOURCE : DSTC_END_DESTINATION, timed, length_tag, queue,
        seed);
}

} // namespace gr::dstc
