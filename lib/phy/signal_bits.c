/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "phy/signal_bits.h"

#include <assert.h>

#include "burst/format.h"

enum { NETWORK = 16, SENDER = 1, MODE = 5, RELAY = 1, FRAME = 10, ATTEMPT = 2, CONTROL = 21 };

static_assert(NETWORK + SENDER + MODE + RELAY + FRAME + ATTEMPT + CONTROL == DSTC_SIGNAL_BITS,
              "the fields must fill the signal field");

static uint64_t push(uint64_t bits, uint32_t value, unsigned width)
{
    return bits << width | (value & ((1U << width) - 1));
}

static unsigned pop(uint64_t *bits, unsigned width)
{
    const unsigned value = *bits & ((1U << width) - 1);
    *bits >>= width;
    return value;
}

uint64_t dstc_signal_bits_of(const dstc_signal_field *field)
{
    uint64_t bits = push(0, field->control, CONTROL);
    bits = push(bits, field->attempt, ATTEMPT);
    bits = push(bits, field->frame, FRAME);
    bits = push(bits, field->relay, RELAY);
    bits = push(bits, field->mode, MODE);
    bits = push(bits, field->sender, SENDER);
    return push(bits, field->network, NETWORK);
}

dstc_signal_field dstc_signal_field_of(uint64_t bits)
{
    dstc_signal_field field;
    field.network = pop(&bits, NETWORK);
    field.sender = pop(&bits, SENDER);
    field.mode = pop(&bits, MODE);
    field.relay = pop(&bits, RELAY);
    field.frame = pop(&bits, FRAME);
    field.attempt = pop(&bits, ATTEMPT);
    field.control = pop(&bits, CONTROL);
    return field;
}
