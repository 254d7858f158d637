/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <uhd/exception.hpp>

#include "air/device.h"

namespace dstc_usrp
{

static dstc_radio *open_radio(const uhd::device_addr_t &address)
{
    const std::vector<std::string> keys = address.keys();
    std::vector<dstc_radio_argument> arguments;
    arguments.reserve(keys.size());
    for (const std::string &key : keys)
        arguments.push_back({key.c_str(), address[key].c_str()});
    dstc_error error;
    dstc_radio *radio = dstc_radio_open(arguments.data(), arguments.size(), &error);
    if (!radio)
        throw uhd::runtime_error(std::string("dstc_air: ") + error.message);
    return radio;
}

timed_radio::timed_radio(const uhd::device_addr_t &address)
    : radio(open_radio(address), dstc_radio_close)
{
    set_time(0.0); /* as after power-up, so no two radios agree on the time */
}

uhd::time_spec_t timed_radio::origin_at(double own_time)
{
    const std::lock_guard lock(mutex);
    return latched && own_time >= latched->own_time ? latched->origin : origin;
}

uhd::time_spec_t timed_radio::to_register(double own_time)
{
    return origin_at(own_time) + own_time;
}

double timed_radio::from_register(const uhd::time_spec_t &time)
{
    return (time - origin_at(dstc_radio_now(get()))).get_real_secs();
}

void timed_radio::set_time(const uhd::time_spec_t &time)
{
    const double now = dstc_radio_now(get());
    const double jump = (time - to_register(now)).get_real_secs();
    const std::lock_guard lock(mutex);
    origin = time - now;
    latched.reset();
    dstc_radio_retime_queue(get(), jump);
}

void timed_radio::set_time_at_next_pps(const uhd::time_spec_t &time)
{
    const uhd::time_spec_t current = origin_at(dstc_radio_now(get()));
    const double edge = dstc_radio_pps(get(), 1);
    const std::lock_guard lock(mutex);
    origin = current;
    latched = latch{edge, time - edge};
}

bool timed_radio::next_event(uhd::async_metadata_t &metadata, double timeout)
{
    dstc_radio_event event;
    if (!dstc_radio_next_event(get(), &event, timeout))
        return false;
    using uhd::async_metadata_t;
    constexpr async_metadata_t::event_code_t codes[] = {
        async_metadata_t::EVENT_CODE_BURST_ACK, async_metadata_t::EVENT_CODE_TIME_ERROR,
        async_metadata_t::EVENT_CODE_UNDERFLOW, async_metadata_t::EVENT_CODE_SEQ_ERROR};
    metadata = {};
    metadata.event_code = codes[event.kind];
    metadata.has_time_spec = true;
    metadata.time_spec = to_register(event.time);
    return true;
}

} // namespace dstc_usrp
