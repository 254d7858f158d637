/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/cell_blocks.h"
#include "blocks/handle.h"
#include "blocks/transceiver_block.h"

#include <gnuradio/dstc/nodes.h>

namespace gr::dstc
{
namespace
{

class relay_impl : public relay, public transceiver_block
{
  public:
    relay_impl(const profile &profile, unsigned index, bool timed, const std::string &length_tag,
               uint64_t frames)
        : gr::block("relay", sample_streams(1), sample_streams(1)),
          transceiver_block(profile, timed, length_tag, "forwarded", frames),
          d_node(own(dstc_relay_node_create, dstc_relay_node_destroy, profile, index))
    {
        add_counters({"muted", "decoded"});
    }

    std::map<std::string, uint64_t> counts() const override { return counters(); }
    std::string mismatch() const override { return last_mismatch(); }
    unsigned relays() const override { return d_relays; }
    double take_margin() override { return take_least_margin(); }
    void set_profile(const profile &changed) override { d_notices.log_changes(changed); }

    std::shared_ptr<const dstc_node_status> status() const override
    {
        return snapshot(dstc_relay_node_status, d_node.get());
    }

    void set_self_trim(bool on) override
    {
        locked(dstc_relay_node_set_self_trim, d_node.get(), on);
    }
    double own_delay() const override { return locked(dstc_relay_node_own_delay, d_node.get()); }

  private:
    progress node_receive(const dstc_cf32 *samples, size_t count) override
    {
        progress made{};
        made.taken = locked(dstc_relay_node_receive, d_node.get(), samples, count, &made.burst);
        return made;
    }

    void node_set_time(int64_t time) override
    {
        locked(dstc_relay_node_set_time, d_node.get(), time);
    }
    dstc_node_counts node_counts() const override { return *dstc_relay_node_counts(d_node.get()); }

    const std::shared_ptr<dstc_relay_node> d_node;
};

} // namespace

relay::sptr relay::make(const profile &profile, int index, bool timed,
                        const std::string &length_tag, uint64_t frames)
{
    return make(profile, index, timed, length_tag, frames, 1);
}

relay::sptr relay::make(const profile &profile, int index, bool timed,
                        const std::string &length_tag, uint64_t frames, int user)
{
    const unsigned user_place = user_index(profile, user);
    const unsigned place = index_of("relay", index, profile.number("relays"));
    if (has_beacon(profile))
        return make_cell_relay(profile, user_place, place, timed, length_tag, frames);
    return gnuradio::make_block_sptr<relay_impl>(profile, place, timed, length_tag, frames);
}

} // namespace gr::dstc
