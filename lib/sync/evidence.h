/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include "sync/significance.h"

#define dstc_evidence dstc_significance
