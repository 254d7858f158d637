/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/cell_blocks.h"

#include "blocks/handle.h"
#include "blocks/packet_outlet.h"
#include "blocks/send_queue.h"
#include "blocks/transceiver_block.h"

#include <gnuradio/dstc/beacon_node.h>

namespace gr::dstc
{
namespace
{

/* What the three have in common. Each passes these functions on to its public class. */
class cell_block : public beacon_node, public transceiver_block
{
  public:
    void assume_lock() override { locked(dstc_cell_node_assume_lock, d_node.get()); }
    double take_margin() override { return take_least_margin(); }
    std::string mismatch() const override { return last_mismatch(); }
    unsigned relays() const override { return d_relays; }

    std::shared_ptr<const dstc_cell_lock> beacon() const override
    {
        return snapshot(dstc_cell_node_lock, d_node.get());
    }

    std::map<std::string, uint64_t> user_counts(int user) const override
    {
        const unsigned index = place_of(user);
        return locked([&] { return counts_of(*dstc_cell_node_counts(d_node.get(), index)); });
    }

    std::shared_ptr<const dstc_node_status> user_status(int user) const override
    {
        const unsigned index = place_of(user);
        return snapshot([=](dstc_cell_node *node) { return dstc_cell_node_status(node, index); },
                        d_node.get());
    }

  protected:
    /* Bursts with a packet are counted under `frames`, and the rest under `others`. The node keeps
     * counts for so many `users`. */
    cell_block(const profile &profile, std::shared_ptr<dstc_cell_node> node, bool timed,
               const std::string &length_tag, const char *frames, const char *others,
               uint64_t most_frames = 0, unsigned users = 1)
        : transceiver_block(profile, timed, length_tag, frames, most_frames),
          d_node(std::move(node)), d_others(others), d_users(users),
          d_patience(d_clock.samples(2) + 16 * int64_t(profile.timing(DSTC_TIMING_PERIOD)))
    {
        add_counters({others});
    }

    virtual void take_packet(const dstc_packet & /*packet*/, unsigned /*user*/) {}

    progress node_receive(const dstc_cf32 *samples, size_t count) override
    {
        dstc_cell_output result{};
        size_t taken = 0;
        do {
            taken += locked(dstc_cell_node_receive, d_node.get(), samples + taken, count - taken,
                            &result);
            if (result.packet)
                take_packet(*result.packet, result.user);
        } while (result.packet);
        watch_beacon();
        return {taken, result.burst, result.has_frame ? nullptr : d_others};
    }

    dstc_node_counts node_counts() const override
    {
        dstc_node_counts all = *dstc_cell_node_counts(d_node.get(), 0);
        for (unsigned user = 1; user < d_users; user++) {
            const dstc_node_counts &next = *dstc_cell_node_counts(d_node.get(), user);
            all.heard += next.heard;
            all.failed += next.failed;
            all.mismatched += next.mismatched;
            all.mismatch = *next.mismatch ? next.mismatch : all.mismatch;
        }
        return all;
    }

    const std::shared_ptr<dstc_cell_node> d_node;

  private:
    unsigned place_of(int user) const { return d_users > 1 ? index_of("user", user, d_users) : 0; }

    /* A beacon with another profile is named with the other mismatches. */
    void watch_beacon()
    {
        if (locked(dstc_cell_node_lock, d_node.get())->state != DSTC_CELL_SEARCHING)
            d_search_start = now();
        else if (d_search_start && now() - *d_search_start > d_patience) {
            d_search_start.reset();
            d_logger->warn("hears no beacon, and keeps silent: start the destination, and check "
                           "freq, rate and the gains");
        }
    }

    void node_set_time(int64_t time) override
    {
        locked(dstc_cell_node_set_time, d_node.get(), time);
    }

    const char *const d_others;
    const unsigned d_users;
    const int64_t d_patience;                  /* samples of search before the warning */
    std::optional<int64_t> d_search_start = 0; /* empty after the warning */
};

class cell_source : public source, public cell_block
{
  public:
    cell_source(const profile &profile, unsigned user, bool timed, int queue,
                const std::string &length_tag)
        : gr::block("source", sample_streams(1), sample_streams(1)),
          cell_block(profile, own(dstc_cell_source_create, dstc_cell_node_destroy, profile, user),
                     timed, length_tag, "sent", "ranging"),
          d_payload(profile.timing(DSTC_TIMING_PAYLOAD)), d_transit(transit_samples(profile)),
          d_queue(*this, queue, fits_payload(d_payload))
    {
        close_when_feeder_ends(d_queue);
    }

    bool start() override
    {
        d_queue.start();
        return cell_block::start();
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

    /* Its input is then mere silence, which must not run on before the first packet. */
    void assume_lock() override
    {
        cell_block::assume_lock();
        d_more = true;
    }

  private:
    bool has_room() const { return locked(dstc_cell_source_has_room, d_node.get()); }

    /* A timeline waits for a packet that was promised. */
    bool may_receive() override
    {
        constexpr double patience = 0.05; /* seconds; messages wait meanwhile */
        if (!has_room())
            return true;
        const bool waits = d_more && d_timeline;
        const auto next = d_queue.take(d_traffic.get(), d_payload, double(now()) / d_clock.rate(),
                                       waits * patience);
        if (next) {
            locked([&] {
                return checked(dstc_cell_source_send, d_node.get(),
                               reinterpret_cast<const uint8_t *>(next->payload.data()),
                               next->payload.size());
            });
            d_more = next->more;
        } else if (waits && !d_queue.finished(d_traffic.get())) {
            wake();
            return false;
        }
        return true;
    }

    progress node_receive(const dstc_cf32 *samples, size_t count) override
    {
        const progress made = cell_block::node_receive(samples, count);
        if (made.burst && !made.other_counter)
            d_arrived = made.burst->time + d_transit;
        return made;
    }

    bool flow(std::vector<input> &inputs, std::vector<output> &outputs) override
    {
        return cell_block::flow(inputs, outputs) &&
               !(outputs[0].count > 0 && now() >= d_arrived && has_room() &&
                 d_queue.finished(d_traffic.get()));
    }

    const size_t d_payload;
    const int64_t d_transit;
    send_queue d_queue;
    traffic::sptr d_traffic;
    int64_t d_arrived = 0; /* when the last packet has left the destination */
    bool d_more = false;
};

class cell_relay : public relay, public cell_block
{
  public:
    cell_relay(const profile &profile, unsigned user, unsigned index, bool timed,
               const std::string &length_tag, uint64_t frames)
        : gr::block("relay", sample_streams(1), sample_streams(1)),
          cell_block(profile,
                     own(dstc_cell_relay_create, dstc_cell_node_destroy, profile, user, index),
                     timed, length_tag, "forwarded", "ranging", frames)
    {
        add_counters({"muted", "decoded"});
    }

    std::map<std::string, uint64_t> counts() const override { return counters(); }
    std::shared_ptr<const dstc_node_status> status() const override { return user_status(1); }
    std::string mismatch() const override { return cell_block::mismatch(); }
    unsigned relays() const override { return cell_block::relays(); }
    double take_margin() override { return cell_block::take_margin(); }
    void set_profile(const profile &changed) override { d_notices.log_changes(changed); }
    double own_delay() const override { return std::numeric_limits<double>::quiet_NaN(); }

    void set_self_trim(bool on) override
    {
        if (on)
            throw std::invalid_argument(
                "self-trim is not needed with a beacon, whose timing advance "
                "cancels the radio's delay: turn it off");
    }
};

class cell_destination : public packet_outlet, public cell_block
{
  public:
    cell_destination(const profile &profile, bool timed, const std::string &length_tag)
        : gr::block("destination", sample_streams(1), sample_streams(1)), packet_outlet(profile),
          cell_block(profile, own(dstc_cell_destination_create, dstc_cell_node_destroy, profile),
                     timed, length_tag, "beacons", "beacons", 0, unsigned(profile.number("users"))),
          d_transit(transit_samples(profile))
    {
        add_counters({"delivered"});
    }

    bool start() override
    {
        find_subscribers();
        return cell_block::start();
    }

    std::map<std::string, uint64_t> counts() const override { return counters(); }
    std::shared_ptr<const dstc_node_status> status() const override { return user_status(1); }
    std::string mismatch() const override { return cell_block::mismatch(); }
    unsigned relays() const override { return cell_block::relays(); }
    void set_profile(const profile &changed) override { d_notices.log_changes(changed); }

  private:
    void take_packet(const dstc_packet &packet, unsigned user) override
    {
        if (packet.valid)
            count("delivered");
        publish(packet, int(user) + 1, d_clock);
    }

    bool flow(std::vector<input> &inputs, std::vector<output> &outputs) override
    {
        const bool goes_on = cell_block::flow(inputs, outputs);
        if (!goes_on)
            flush();
        send_outbox();
        return goes_on;
    }

    /* Silence brings out the packets that still wait for the relays. */
    void flush()
    {
        const std::vector<dstc_cf32> silence(4096);
        for (int64_t left = d_transit; left > 0;)
            left -= int64_t(node_receive(silence.data(), silence.size()).taken);
        report(node_counts());
    }

    const int64_t d_transit;
};

} // namespace

source::sptr make_cell_source(const profile &profile, unsigned user, bool timed, int queue,
                              const std::string &length_tag)
{
    return gnuradio::make_block_sptr<cell_source>(profile, user, timed, queue, length_tag);
}

relay::sptr make_cell_relay(const profile &profile, unsigned user, unsigned index, bool timed,
                            const std::string &length_tag, uint64_t frames)
{
    return gnuradio::make_block_sptr<cell_relay>(profile, user, index, timed, length_tag, frames);
}

destination::sptr make_cell_destination(const profile &profile, bool timed,
                                        const std::string &length_tag)
{
    return gnuradio::make_block_sptr<cell_destination>(profile, timed, length_tag);
}

} // namespace gr::dstc
