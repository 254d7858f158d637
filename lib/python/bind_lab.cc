/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Simulations with a stage of the user's own. */
#include "python/bindings.h"

void bind_lab(py::module_ &) {}
