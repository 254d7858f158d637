/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What carries a program's traffic to and from a node. */
#include "python/bindings.h"

void bind_traffic(py::module_ &) {}
