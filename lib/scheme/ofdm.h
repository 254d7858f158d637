/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The functions that all schemes but `cdsts` share. layout/ofdm_plan.h holds their differences. */
#pragma once

#include "layout/ofdm_plan.h"

extern const dstc_source_methods dstc_ofdm_source;
extern const dstc_relay_methods dstc_ofdm_relay;
extern const dstc_destination_methods dstc_ofdm_destination;
