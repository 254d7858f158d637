/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include "blocks/transmitter_block.h"

#include <limits>

namespace gr::dstc
{

/* A node whose bursts are timed by the stream that it receives: a relay, an end of the two-way
 * link, or any node under a beacon. */
class transceiver_block : public transmitter_block
{
  protected:
    /* Bursts are counted under `counter`. The block ends after `bursts` of them, unless that is 0.
     */
    transceiver_block(const profile &profile, bool timed, const std::string &length_tag,
                      const char *counter, uint64_t bursts);

    struct progress {
        size_t taken;
        const dstc_burst *burst;
        const char *other_counter = nullptr; /* if the burst is not of the usual kind */
    };

    /* The C node's functions of these names. */
    virtual progress node_receive(const dstc_cf32 *samples, size_t count) = 0;
    virtual void node_set_time(int64_t time) = 0;
    virtual dstc_node_counts node_counts() const = 0;

    /* Called before each node_receive(). False leaves the input for the next flow(). */
    virtual bool may_receive() { return true; }

    bool flow(std::vector<input> &inputs, std::vector<output> &outputs) override;

    /* The node's time at the next sample that it will take. */
    int64_t now() const { return d_now; }

    /* The least time, in seconds, that a timed burst had to spare since the last call. */
    double take_least_margin();

  private:
    void restart() final;
    void flow_timeline(input &in, output &out);
    void flow_timed(input &in, output &out);
    void set_time(int64_t time);
    progress receive(input &in, size_t most);
    bool is_late(const dstc_burst &burst, const input &in);
    void pass_on(const progress &made, const output &out);

    static constexpr double no_margin = std::numeric_limits<double>::quiet_NaN();

    const char *const d_counter;
    const uint64_t d_bursts;
    const int64_t d_handover; /* samples that a burst needs to reach the radio */
    const int64_t d_lead;     /* samples by which a timeline runs ahead of the input */
    int64_t d_now = 0;
    double d_least_margin = no_margin; /* seconds */
    bool d_full = false;               /* d_bursts have been sent */
    int64_t d_linger = 0;   /* samples to receive until the radio has sent the last of them */
    bool d_pending = false; /* the node may have another burst for the samples that it took */
};

/* Whether all the profile's nodes are transceivers. */
bool has_loops(const profile &profile);

/* The samples by which a transceiver's timeline runs ahead of its input. On a two-way link or under
 * a beacon the streams form a loop through the Link Channel, and this is what sets the loop moving.
 */
int64_t timeline_lead(const profile &profile);
double hold_for_lead(int64_t lead); /* its inverse, in samples */

} // namespace gr::dstc
