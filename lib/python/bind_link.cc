/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The two-way link's protocol. */
#include "python/bindings.h"

void bind_link(py::module_ &) {}
