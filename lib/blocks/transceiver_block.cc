/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/transceiver_block.h"

#include "blocks/handle.h"

namespace gr::dstc
{

bool has_loops(const profile &profile)
{
    return is_two_way(profile) || has_beacon(profile);
}

/* No burst starts sooner than `hold` after its cause. The lead takes half of what the receiver
 * leaves of that. */
constexpr double receiver_delay = 4096; /* samples: twice the front end's analysis block */

int64_t timeline_lead(const profile &profile)
{
    const double hold = profile.number("hold") * profile.number("rate");
    return has_loops(profile) ? int64_t(std::max(hold - receiver_delay, 0.0) / 2) : 0;
}

double hold_for_lead(int64_t lead)
{
    return 2 * double(lead) + receiver_delay;
}

transceiver_block::transceiver_block(const profile &profile, bool timed,
                                     const std::string &length_tag, const char *counter,
                                     uint64_t bursts)
    : transmitter_block(profile, timed, profile.number("hold"), length_tag), d_counter(counter),
      d_bursts(bursts), d_handover(d_clock.samples(std::min(1e-3, profile.number("hold") / 4))),
      d_lead(timeline_lead(profile))
{
    add_counters({counter, "heard", "failed", "mismatched"});
}

double transceiver_block::take_least_margin()
{
    return locked([this] { return std::exchange(d_least_margin, no_margin); });
}

/* A timeline goes on in step with the input, so the bursts that it holds can still be sent. It
 * skips a sample, since a jump in time makes the node drop the burst that was cut. */
void transceiver_block::restart()
{
    transmitter_block::restart();
    input none;
    while (d_pending)
        receive(none, 0);
    if (!d_timeline)
        return;
    dstc_cf32 skipped;
    do
        dstc_timeline_read(d_timeline.get(), &skipped, 1);
    while (dstc_timeline_now(d_timeline.get()) <= d_now);
    set_time(dstc_timeline_now(d_timeline.get()));
}

bool transceiver_block::flow(std::vector<input> &inputs, std::vector<output> &outputs)
{
    input &in = inputs[0];
    output &out = outputs[0];
    if (d_timeline)
        flow_timeline(in, out);
    else
        flow_timed(in, out);
    report(node_counts());
    return !((in.ended && in.count == 0) || (d_full && d_linger <= 0)) || out.count == 0;
}

void transceiver_block::set_time(int64_t time)
{
    d_now = time;
    node_set_time(time);
}

transceiver_block::progress transceiver_block::receive(input &in, size_t most)
{
    const progress made = node_receive(in.samples(), most);
    in.advance(made.taken);
    d_now += int64_t(made.taken);
    d_pending = made.burst != nullptr;
    return made;
}

void transceiver_block::pass_on(const progress &made, const output &out)
{
    transmit(*made.burst, out, made.other_counter ? made.other_counter : d_counter);
    d_full = d_bursts > 0 && counters().at(d_counter) == d_bursts;
}

void transceiver_block::flow_timeline(input &in, output &out)
{
    write_timeline(out, d_now + d_lead);
    while (!d_full && out.count > 0 && (in.count > 0 || d_pending) && may_receive()) {
        const progress made = receive(in, std::min(in.count, out.count));
        write_timeline(out, d_now + d_lead);
        if (made.burst)
            pass_on(made, out);
    }
    if ((in.ended && in.count == 0) || d_full)
        write_timeline(out, dstc_timeline_end(d_timeline.get()));
}

bool transceiver_block::is_late(const dstc_burst &burst, const input &in)
{
    const double margin = double(burst.time - newest_time(in) - d_handover) / d_clock.rate();
    locked([&] { d_least_margin = std::fmin(d_least_margin, margin); });
    return margin < 0;
}

void transceiver_block::flow_timed(input &in, output &out)
{
    while (write_burst(out) && !d_full && (in.count > 0 || d_pending) && may_receive()) {
        size_t stretch = 0;
        if (!d_pending) {
            stretch = follow_radio(in);
            set_time(d_clock.at(in.position));
        }
        const progress made = receive(in, stretch);
        const dstc_burst *burst = made.burst;
        if (burst && is_late(*burst, in))
            count("late", "dropped a burst that was already late: raise hold, or lower rate");
        else if (burst)
            pass_on(made, out);
        if (burst && d_full)
            d_linger = burst->time + int64_t(burst->length) - d_now;
    }
    if (d_full) {
        d_linger -= int64_t(in.count);
        in.advance(in.count);
    }
}

} // namespace gr::dstc
