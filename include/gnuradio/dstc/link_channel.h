/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/dstc/profile.h>
#include <gnuradio/hier_block2.h>

namespace gr::dstc
{

/* The simulated air of a two-way link or of nodes under a beacon, between blocks that give
 * timelines. Each node has an input for what it sends and an output for what it hears: first the
 * source, then the destination, then each relay. A further user adds its source and relays.
 *
 * The wires form loops, which GNU Radio allows here because inputs and outputs belong to two inner
 * blocks with no stream between them. The loops run as fast as they can, and for ever. A Throttle
 * in any one wire paces them all, and a Head ends them all. */
class GR_DSTC_API link_channel : virtual public gr::hier_block2
{
  public:
    using sptr = std::shared_ptr<link_channel>;

    /* `seed` chooses the fading, delays, noise and clocks. Throws unless the profile has `duplex =
     * on` or a beacon, and a `hold` that is long enough to keep the loops moving. */
    static sptr make(const profile &profile, uint64_t seed = 1);

    /* A value for each relay: false silences it. Any thread may call this and the next. */
    virtual void set_enabled(const std::vector<bool> &enabled) = 0;

    /* Follows the live keys, such as `snr` and `direct-gain`. See profile.h. */
    virtual void set_profile(const profile &changed) = 0;
};

} // namespace gr::dstc
