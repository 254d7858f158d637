/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/node_block.h"

#include <algorithm>

namespace gr::dstc
{

node_block::node_block(const profile &profile)
    : d_notices(profile, d_logger), d_clock(profile.number("rate")),
      d_relays(profile.number("relays")), d_profile_rate(profile.number("rate"))
{
    d_notices.log(profile.warnings(DSTC_USE_NODES));
}

void node_block::restart()
{
    d_clock.restart(taken_to());
}

size_t node_block::follow_time(const input &in)
{
    uint64_t next = in.position + in.count;
    get_tags_in_range(d_tags, 0, in.position, next);
    for (const auto &tag : d_tags)
        if (pmt::eq(tag.key, d_rx_rate))
            follow_rate(tag.value);
    for (const auto &tag : d_tags) {
        if (!pmt::eq(tag.key, d_rx_time))
            continue;
        if (tag.offset > in.position)
            next = std::min(next, tag.offset);
        else if (!d_clock.stamp(tag.offset, tag.value) && !std::exchange(d_bad_time, true))
            d_logger->warn("ignoring an rx_time that is not a tuple of seconds and a fraction");
    }
    return next - in.position;
}

/* A radio's time advances at its true rate. Over an hour, even one part in 10^9 is samples. */
void node_block::follow_rate(const pmt::pmt_t &rate)
{
    constexpr double harmless_error = 1e-6; /* as a ratio; less than a radio's crystal has */
    const double true_rate = pmt::is_real(rate) ? pmt::to_double(rate) : 0;
    if (!(true_rate > 0) || !std::isfinite(true_rate))
        return;
    d_clock.set_rate(true_rate);
    if (std::abs(true_rate / d_profile_rate - 1) > harmless_error &&
        !std::exchange(d_bad_rate, true))
        d_logger->error("the radio runs at {} samples a second, but the profile has rate = {}: "
                        "give every node a rate that its radio can make",
                        true_rate, d_profile_rate);
}

int64_t node_block::newest_time(const input &in)
{
    const uint64_t end = written_to(0);
    radio_clock ahead = d_clock;
    get_tags_in_range(d_tags, 0, in.position, end, d_rx_time);
    for (const auto &tag : d_tags)
        ahead.stamp(tag.offset, tag.value);
    return ahead.at(end);
}

void node_block::add_counters(std::initializer_list<const char *> names)
{
    for (const char *name : names)
        d_counters[name] = 0;
}

void node_block::count(const char *counter, const std::string &remark)
{
    const std::scoped_lock lock(d_mutex);
    const uint64_t total = ++d_counters.at(counter);
    uint64_t leading = total;
    while (leading % 10 == 0)
        leading /= 10;
    if (!remark.empty() && leading == 1)
        d_logger->warn("{} ({} so far)", remark, total);
}

std::map<std::string, uint64_t> node_block::counters() const
{
    const std::scoped_lock lock(d_mutex);
    return d_counters;
}

void node_block::report(const dstc_node_counts &counts)
{
    std::unique_lock lock(d_mutex);
    d_counters.at("heard") = counts.heard;
    d_counters.at("failed") = counts.failed;
    if (d_counters.count("muted")) {
        d_counters.at("muted") = counts.muted;
        d_counters.at("decoded") = counts.decoded;
    }
    const uint64_t known = d_counters.at("mismatched");
    if (known == counts.mismatched)
        return;
    d_mismatch = counts.mismatch;
    lock.unlock();
    /* The node's text may be a whole sentence, or only the keys. */
    const std::string cause = counts.mismatch;
    const bool is_sentence = cause.find("profile") != std::string::npos;
    for (uint64_t burst = known; burst < counts.mismatched; burst++)
        count("mismatched", is_sentence ? cause : "heard a node with another profile: " + cause);
}

std::string node_block::last_mismatch() const
{
    const std::scoped_lock lock(d_mutex);
    return d_mismatch;
}

} // namespace gr::dstc
