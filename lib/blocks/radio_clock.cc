/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/radio_clock.h"

#include <algorithm>

namespace gr::dstc
{

bool radio_clock::stamp(uint64_t position, const pmt::pmt_t &time)
{
    if (!pmt::is_tuple(time) || pmt::length(time) != 2)
        return false;
    const pmt::pmt_t whole = pmt::tuple_ref(time, 0), part = pmt::tuple_ref(time, 1);
    const bool natural =
        pmt::is_uint64(whole) || (pmt::is_integer(whole) && pmt::to_long(whole) >= 0);
    if (!natural || !pmt::is_real(part) || !(std::abs(pmt::to_double(part)) <= 1))
        return false;

    const uint64_t seconds = pmt::to_uint64(whole);
    const double fraction = pmt::to_double(part);
    const double elapsed = double(int64_t(seconds - d_seconds)) + (fraction - d_fraction);
    const double lost = std::round(elapsed * d_rate - double(at(position) - d_count));
    d_count = at(position);
    /* When the radio's time is set, back or far ahead, all that matters is that it jumped. */
    constexpr double longest_gap = 1e12;
    if (d_stamped && lost != 0)
        d_count += int64_t(std::clamp(lost, 1.0, longest_gap));
    if (d_stamped && lost < 0)
        d_step_back = -lost / d_rate;
    d_stamped = true;
    d_position = position;
    d_seconds = seconds;
    d_fraction = fraction;
    return true;
}

pmt::pmt_t radio_clock::time_of(int64_t count) const
{
    const double offset = d_fraction + double(count - d_count) / d_rate;
    const double whole = std::floor(offset);
    if (whole < -double(d_seconds))
        return pmt::make_tuple(pmt::from_uint64(0), pmt::from_double(0));
    return pmt::make_tuple(pmt::from_uint64(d_seconds + int64_t(whole)),
                           pmt::from_double(offset - whole));
}

} // namespace gr::dstc
