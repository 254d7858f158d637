/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <dstc/cell.h>
#include <gnuradio/dstc/api.h>

#include <map>
#include <memory>
#include <string>

namespace gr::dstc
{

/* What a source, relay or destination block can do besides if its profile has a beacon. Reach it
 * with std::dynamic_pointer_cast. Any thread may call all but the first function. */
class GR_DSTC_API beacon_node
{
  public:
    virtual ~beacon_node() = default;

    /* For streams that carry no beacon, such as files: see dstc_cell_node_assume_lock(). Call it
     * before the flowgraph starts. */
    virtual void assume_lock() = 0;

    /* A snapshot of the node's hold on the beacon. */
    virtual std::shared_ptr<const dstc_cell_lock> beacon() const = 0;

    /* At the destination, one user's heard, delivered, failed and mismatched, and that user's
     * links. Other nodes ignore `user`. */
    virtual std::map<std::string, uint64_t> user_counts(int user) const = 0;
    virtual std::shared_ptr<const dstc_node_status> user_status(int user) const = 0;

    /* As the relay's. */
    virtual std::string mismatch() const = 0;
    virtual unsigned relays() const = 0;
    virtual double take_margin() = 0;
};

} // namespace gr::dstc
