/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Converts between a stream's positions, a node's sample count and the radio's time stamps. */
#pragma once

#include <pmt/pmt.h>

#include <cmath>
#include <utility>

namespace gr::dstc
{

/* The count is 0 at the start of the stream and never runs backward, whatever the radio's epoch. */
class radio_clock
{
  public:
    explicit radio_clock(double rate) : d_rate(rate) {}

    /* Samples a second: the profile's, until the radio has told its own. */
    double rate() const { return d_rate; }
    void set_rate(double rate) { d_rate = rate; }

    int64_t samples(double seconds) const { return std::llround(seconds * d_rate); }
    int64_t at(uint64_t position) const { return d_count + int64_t(position - d_position); }

    /* The stream broke off at `position`, and goes on at position 0 after a gap. The gap counts as
     * one sample, until a time stamp tells its length. */
    void restart(uint64_t position) { d_position -= position + 1; }

    /* Takes an rx_time tag. False if it is not a tuple of whole seconds and a fraction. */
    bool stamp(uint64_t position, const pmt::pmt_t &time);

    /* The seconds by which a stamp has set the time back since the last call; 0 if none has. */
    double take_step_back() { return std::exchange(d_step_back, 0); }

    /* A count as the same kind of tuple. */
    pmt::pmt_t time_of(int64_t count) const;

  private:
    double d_rate;
    bool d_stamped = false;
    double d_step_back = 0;

    /* One instant, in all three measures. */
    uint64_t d_position = 0;
    int64_t d_count = 0;
    uint64_t d_seconds = 0;
    double d_fraction = 0;
};

} // namespace gr::dstc
