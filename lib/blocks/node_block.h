/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the node blocks share: the radio's time, counters, and the C node's status. */
#pragma once

#include "blocks/profile_notices.h"
#include "blocks/radio_clock.h"
#include "blocks/stream_block.h"

#include <dstc/status.h>

#include <map>
#include <mutex>

namespace gr::dstc
{

class node_block : public stream_block
{
  public:
    /* For constructors. */
    void add_counters(std::initializer_list<const char *> names);

    /* Adds to a counter. If there is a `remark`, logs it the first time and ever more rarely. */
    void count(const char *counter, const std::string &remark = {});

  protected:
    explicit node_block(const profile &profile);

    /* Applies the time stamp at the head of the input, if there is one, and returns how many
     * samples come before the next. */
    size_t follow_time(const input &in);

    /* The time after the newest sample that has reached this block's buffer. The radio is at least
     * that far, however fast or slowly it runs against the wall clock. */
    int64_t newest_time(const input &in);

    std::map<std::string, uint64_t> counters() const;

    /* Takes over what a C node has counted of the bursts that it heard. */
    void report(const dstc_node_counts &counts);
    std::string last_mismatch() const;

    /* Calls a function of the C node, which status() may call from another thread. */
    template <class Function, class... Arguments>
    auto locked(Function function, Arguments... arguments) const
    {
        const std::scoped_lock lock(d_node_mutex);
        return function(arguments...);
    }

    /* A copy of the structure that a function of the C node returns by pointer. */
    template <class Function, class Object> auto snapshot(Function report_of, Object *object) const
    {
        using report_type = std::remove_pointer_t<decltype(report_of(object))>;
        return locked([=] { return std::make_shared<report_type>(*report_of(object)); });
    }

    void restart() override;

    profile_notices d_notices;
    radio_clock d_clock;
    const unsigned d_relays;

  private:
    void follow_rate(const pmt::pmt_t &rate);

    const pmt::pmt_t d_rx_time = pmt::mp("rx_time"), d_rx_rate = pmt::mp("rx_rate");
    const double d_profile_rate;
    std::vector<gr::tag_t> d_tags;
    bool d_bad_time = false, d_bad_rate = false;

    mutable std::mutex d_node_mutex;
    mutable std::mutex d_mutex; /* for what follows */
    std::map<std::string, uint64_t> d_counters;
    std::string d_mismatch;
};

} // namespace gr::dstc
