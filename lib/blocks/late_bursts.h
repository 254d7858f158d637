/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Matches a USRP Sink's events with the bursts that it was given. A B210 reports a late burst once,
 * but an X310 does so for each of its packets. */
#pragma once

#include <pmt/pmt.h>

#include <deque>

namespace gr::dstc
{

/* Whether a message from a USRP Sink's async_msgs has this event code. Throws std::logic_error for
 * any other kind of message. */
bool has_event(const pmt::pmt_t &message, const char *code);

class late_bursts
{
  public:
    /* A radio may find a burst late up to `tolerance` seconds before it is due. */
    explicit late_bursts(double tolerance) : d_tolerance(tolerance) {}

    /* A burst with this tx_time has gone to the sink. */
    void expect(const pmt::pmt_t &tx_time);

    /* True if a message from the sink's async_msgs tells of one more late burst. */
    bool is_news(const pmt::pmt_t &message);

  private:
    const double d_tolerance;
    std::deque<double> d_due; /* seconds, for the bursts of which the radio has said nothing */
};

} // namespace gr::dstc
