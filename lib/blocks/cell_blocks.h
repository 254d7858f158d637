/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The node blocks of a profile with a beacon. Users and relays count from 0 here. */
#pragma once

#include <gnuradio/dstc/nodes.h>

namespace gr::dstc
{

source::sptr make_cell_source(const profile &profile, unsigned user, bool timed, int queue,
                              const std::string &length_tag);
relay::sptr make_cell_relay(const profile &profile, unsigned user, unsigned index, bool timed,
                            const std::string &length_tag, uint64_t frames);
destination::sptr make_cell_destination(const profile &profile, bool timed,
                                        const std::string &length_tag);

} // namespace gr::dstc
