/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/transmitter_block.h"

#include "blocks/handle.h"

#include <algorithm>

namespace gr::dstc
{

transmitter_block::transmitter_block(const profile &profile, bool timed, double ahead,
                                     const std::string &length_tag)
    : node_block(profile),
      d_timeline(timed ? nullptr : own(dstc_timeline_create, dstc_timeline_destroy, profile)),
      d_length_tag(pmt::mp(length_tag)),
      d_late(double(profile.timing(DSTC_TIMING_SLOT)) / 8 / d_clock.rate())
{
    add_counters({"late", "clipped", "underflows", "seq_errors"});
    if (timed)
        d_notices.log(profile.warnings(DSTC_USE_RADIOS));
    message_port_register_in(d_events);
    set_msg_handler(d_events, [this](const pmt::pmt_t &message) { take_radio_event(message); });

    /* A USRP Sink holds bursts back until they are nearly due. If that stalled this block, the
     * receive stream would overflow. Bursts fill at most one time slot in each period. */
    constexpr int64_t largest_buffer = 1 << 24;
    const auto slot = static_cast<int64_t>(profile.timing(DSTC_TIMING_SLOT));
    const double duty = double(slot) / double(profile.timing(DSTC_TIMING_PERIOD));
    if (timed)
        set_min_output_buffer(0,
                              std::min(d_clock.samples(ahead * duty) + 4 * slot, largest_buffer));
}

/* A USRP Sink reports its last bursts after the flowgraph has stopped, and aborts the program if a
 * block that subscribes to them is gone. */
transmitter_block::~transmitter_block()
{
    if (const gr::block_sptr sink = d_usrp_sink.lock())
        sink->message_port_unsub(d_events, pmt::cons(alias_pmt(), d_events));
}

bool transmitter_block::start()
{
    const gr::block_sptr origin = stream_origin();
    d_usrp_source = origin && origin->name() == "usrp_source" ? origin : nullptr;
    for (const gr::block_sptr &reader : stream_readers())
        if (reader->name() == "usrp_sink")
            d_usrp_sink = reader;
    d_next_time_check = 0;
    return node_block::start();
}

/* A USRP Source stamps its stream when it starts and after an overflow, but not when the radio's
 * time is set. The command "tag" makes it stamp the next samples. */
size_t transmitter_block::follow_radio(const input &in)
{
    constexpr double interval = 0.05; /* seconds: the longest that a step in time goes unseen */
    if (in.position >= d_next_time_check) {
        d_next_time_check = in.position + d_clock.samples(interval);
        if (const gr::block_sptr radio = d_usrp_source.lock())
            radio->_post(pmt::mp("command"),
                         pmt::dict_add(pmt::make_dict(), pmt::mp("tag"), pmt::PMT_T));
    }
    const size_t stretch = follow_time(in);
    if (const double step = d_clock.take_step_back(); step > interval)
        d_logger->warn("the radio's time was set back by {:.3g} s. A burst that it already holds "
                       "blocks it for as long, unless a gnuradio.dstc.usrp.TimeGuard frees it",
                       step);
    return stretch;
}

void transmitter_block::transmit(const dstc_burst &burst, const output &out, const char *counter)
{
    if (!d_timeline) {
        const pmt::pmt_t due = d_clock.time_of(burst.time);
        d_late.expect(due);
        add_item_tag(0, out.position, d_tx_time, due);
        add_item_tag(0, out.position, d_length_tag, pmt::from_long(long(burst.length)));
        d_unwritten = burst;
    } else if (!dstc_timeline_add(d_timeline.get(), &burst)) {
        count("late", "dropped a burst whose place in the timeline was past or taken");
        return;
    }
    count(counter);
    if (burst.clipped > 0)
        count("clipped");
}

bool transmitter_block::write_burst(output &out)
{
    const size_t length = std::min(d_unwritten.length, out.count);
    std::copy_n(d_unwritten.samples, length, out.samples());
    out.advance(length);
    d_unwritten.samples += length;
    d_unwritten.length -= length;
    return out.count > 0;
}

void transmitter_block::write_timeline(output &out, int64_t time)
{
    const auto length =
        std::clamp<int64_t>(time - dstc_timeline_now(d_timeline.get()), 0, int64_t(out.count));
    dstc_timeline_read(d_timeline.get(), out.samples(), length);
    out.advance(length);
}

/* GNU Radio notes a buffer's size as its maximum, and would ignore the minimum at a restart. */
bool transmitter_block::stop()
{
    if (!d_timeline)
        set_max_output_buffer(0, -1);
    return true;
}

/* The rest of a timed burst has lost its tags. */
void transmitter_block::restart()
{
    node_block::restart();
    d_unwritten = {};
}

void transmitter_block::take_radio_event(const pmt::pmt_t &message)
{
    try {
        if (d_late.is_news(message))
            count("late", "the radio got a burst too late: raise hold, or a one-way Source's "
                          "lead");
        if (has_event(message, "underflow") || has_event(message, "underflow_in_packet"))
            count("underflows", "the radio ran out of samples within a burst: lower rate, or free "
                                "the host of other work");
        if (has_event(message, "seq_error") || has_event(message, "seq_error_in_burst"))
            count("seq_errors", "samples were lost on their way to the radio: check its cable, and "
                                "the network's MTU and buffers");
    } catch (const std::logic_error &) {
        d_logger->warn("ignoring a message on async_msgs that is not from a USRP Sink");
    }
}

} // namespace gr::dstc
