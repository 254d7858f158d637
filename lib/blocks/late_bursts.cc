/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/late_bursts.h"

namespace gr::dstc
{

/* gr-uhd sends (uhd_async_msg . dict), where event_code is a list of symbols and time_spec a pair
 * of whole seconds and a fraction. */
bool has_event(const pmt::pmt_t &message, const char *code)
{
    return pmt::list_has(pmt::dict_ref(pmt::cdr(message), pmt::mp("event_code"), pmt::PMT_NIL),
                         pmt::mp(code));
}

void late_bursts::expect(const pmt::pmt_t &tx_time)
{
    constexpr size_t most_remembered = 1 << 16; /* async_msgs may not be connected */
    const double due = double(pmt::to_uint64(pmt::tuple_ref(tx_time, 0))) +
                       pmt::to_double(pmt::tuple_ref(tx_time, 1));
    if (!d_due.empty() && due < d_due.back()) /* the radio's time was set back */
        d_due.clear();
    if (d_due.size() == most_remembered)
        d_due.pop_front();
    d_due.push_back(due);
}

bool late_bursts::is_news(const pmt::pmt_t &message)
{
    const pmt::pmt_t stamp = pmt::dict_ref(pmt::cdr(message), pmt::mp("time_spec"), pmt::PMT_NIL);
    const bool late = has_event(message, "time_error");
    if (pmt::is_null(stamp))
        return late;

    const double now = double(pmt::to_long(pmt::car(stamp))) + pmt::to_double(pmt::cdr(stamp));
    if (has_event(message, "burst_ack"))
        while (!d_due.empty() && d_due.front() <= now)
            d_due.pop_front();
    /* Bursts go out in order. So if the next is due as well, it is late too, whichever of the two
     * this report is about. */
    if (!late || d_due.empty() || d_due.front() > now + d_tolerance)
        return false;
    d_due.pop_front();
    return true;
}

} // namespace gr::dstc
