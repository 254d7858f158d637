/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A host's traffic for a Link, Source or Destination block: give it to the block's set_traffic().
 * It is dstc/traffic.h behind a lock, so any thread may call it. */
#pragma once

#include <dstc/traffic.h>
#include <gnuradio/dstc/profile.h>

#include <mutex>

namespace gr::dstc
{

class GR_DSTC_API traffic
{
  public:
    using sptr = std::shared_ptr<traffic>;

    /* Opens the ports that are not empty, and throws if one cannot be opened.
     *   tun      the name of a network interface, for a profile with `duplex = on`
     *   address  its addresses, such as "10.44.0.1/24"
     *   udp_in   [HOST:]PORT, at which datagrams are taken
     *   udp_out  [HOST:]PORT, to which the other end's are delivered */
    static sptr make(const profile &profile, const std::string &tun = "",
                     const std::string &address = "", const std::string &udp_in = "",
                     const std::string &udp_out = "");

    explicit traffic(bool two_way);

    /* These are the C functions of the same names. The descriptors are duplicated. */
    void set_input(int descriptor, bool is_file);
    void set_output(int descriptor, bool is_file);
    void confirm();
    void saturate();
    dstc_traffic_status status() const;

    /* The rest is for the blocks. `now` is in seconds on the block's clock. */
    void expect(bool two_way) const; /* throws if it was made for the other kind of link */
    void serve(dstc_mac *mac, double now);

    /* Waits up to `timeout` seconds for something to send. Empty if there is nothing. */
    std::string next_frame(size_t size, double now, double timeout = 0);
    bool drained() const;

    /* Waits while the output is full. Stopping the flowgraph ends the wait. */
    void take_frame(const uint8_t *frame, size_t length);

  private:
    template <class Function, class... Arguments>
    auto locked(Function function, Arguments... arguments) const;
    int keep(int descriptor);
    void wait(double timeout) const;

    const bool d_two_way;
    std::vector<std::shared_ptr<int>> d_descriptors;
    const std::shared_ptr<dstc_traffic> d_traffic;
    mutable std::mutex d_mutex;
};

} // namespace gr::dstc
