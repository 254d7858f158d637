/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the C nodes report, as Python dictionaries with the names of the structures' members. */
#pragma once

#include "python/bindings.h"

#include <dstc/cell.h>
#include <dstc/mac.h>
#include <dstc/status.h>

py::dict dict_of(const dstc_packet &packet);
py::dict dict_of(const dstc_node_status &status, unsigned relays);
py::dict dict_of(const dstc_burst_report &burst, unsigned relays);
py::dict dict_of(const dstc_cell_lock &lock);
py::dict dict_of(const dstc_mac_counts &counts);
py::dict dict_of(const dstc_mac_state &state);
