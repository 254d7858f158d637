/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include "blocks/late_bursts.h"
#include "blocks/node_block.h"

namespace gr::dstc
{

/* A node that transmits, either timed bursts or a timeline. */
class transmitter_block : public node_block
{
  public:
    ~transmitter_block() override;
    bool start() override;
    bool stop() override;

  protected:
    /* A timed block's output buffer has room for `ahead` seconds of bursts. */
    transmitter_block(const profile &profile, bool timed, double ahead,
                      const std::string &length_tag);

    /* As follow_time(), and now and then asks the radio for a new time stamp. */
    size_t follow_radio(const input &in);

    /* Adds a burst to the timeline, or tags it at `out` and leaves it to write_burst(), and counts
     * it under `counter`. The burst must stay valid until write_burst() has returned true. */
    void transmit(const dstc_burst &burst, const output &out, const char *counter);

    /* True if nothing is left to write and there is room for the next burst's first sample. */
    bool write_burst(output &out);

    /* Writes the timeline up to `time`, as far as there is room. */
    void write_timeline(output &out, int64_t time);

    void restart() override;

    const std::shared_ptr<dstc_timeline> d_timeline; /* empty if timed */

  private:
    void take_radio_event(const pmt::pmt_t &message);

    const pmt::pmt_t d_tx_time = pmt::mp("tx_time"), d_events = pmt::mp("async_msgs"), d_length_tag;
    dstc_burst d_unwritten{};
    late_bursts d_late;
    std::weak_ptr<gr::block> d_usrp_source, d_usrp_sink; /* empty without such a block */
    uint64_t d_next_time_check = 0;                      /* a position in the input */
};

} // namespace gr::dstc
