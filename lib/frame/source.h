/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The source of dstc/link.h, as a part of something larger. */
#pragma once

#include "layout/layout.h"

dstc_source *dstc_source_new(dstc_pool *pool, const dstc_layout *layout, unsigned user);
