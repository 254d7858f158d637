/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A user's source: it sends one packet in each period. */
#include "frame/source.h"

#include "cell/preamble.h"
#include "cell/terminal.h"
#include "packet/packet.h"

typedef struct {
    dstc_terminal terminal;
    dstc_packer *packer;
    dstc_coder *coder;
    dstc_source *source;
    uint8_t *data, *coded;
    dstc_cf32 *burst;
    bool is_waiting; /* `burst` holds a packet */
    uint32_t sequence;
} source_role;

static void send(dstc_cell_node *node, const dstc_cell_task *task)
{
    source_role *self = node->role;
    if (self->is_waiting && dstc_terminal_send(node, task->period, DSTC_PHASE_SOURCE, self->burst))
        self->is_waiting = false;
}

static void add_tasks(dstc_cell_node *node)
{
    dstc_cell_add_sending(node, node->plan.burst[DSTC_PHASE_SOURCE], send);
}

dstc_cell_node *dstc_cell_source_create(const dstc_profile *profile, unsigned user,
                                        dstc_error *error)
{
    dstc_cell_plan plan;
    if (!dstc_cell_plan_init(&plan, profile, error) ||
        !dstc_has_user(&plan.format.layout, user, error))
        return NULL;
    dstc_cell_node *node = dstc_cell_node_new(&plan, error);
    if (!node)
        return NULL;
    dstc_pool *pool = node->pool;
    const dstc_layout *layout = &plan.format.layout;
    source_role *self = DSTC_NEW(pool, source_role, 1);
    dstc_preamble *preamble = dstc_preamble_create(pool, &plan, DSTC_PHASE_SOURCE, user);
    if (self) {
        *self =
            (source_role){.packer = dstc_packer_create(pool, layout),
                          .coder = dstc_coder_create(pool, &layout->bits),
                          .source = dstc_source_new(pool, layout, user),
                          .data = DSTC_NEW(pool, uint8_t, layout->bits.data_bits),
                          .coded = DSTC_NEW(pool, uint8_t, layout->bits.coded_bits),
                          .burst = dstc_cell_buffer_create(node, plan.burst[DSTC_PHASE_SOURCE])};
        dstc_terminal_init(&self->terminal, node, user, 0, add_tasks);
    }
    if (!dstc_pool_check(pool, error) || !self)
        return NULL;
    dstc_preamble_write(preamble, 0, INFINITY, self->burst);
    return node;
}

static source_role *source_of(const dstc_cell_node *node)
{
    const dstc_terminal *terminal = node->is_destination ? NULL : node->role;
    return terminal && terminal->transmitter == 0 ? node->role : NULL;
}

bool dstc_cell_source_has_room(const dstc_cell_node *node)
{
    const source_role *self = source_of(node);
    return self && !self->is_waiting;
}

bool dstc_cell_source_send(dstc_cell_node *node, const uint8_t *payload, size_t length,
                           dstc_error *error)
{
    source_role *self = source_of(node);
    if (!self)
        return dstc_fail(error, "only a source sends packets, and this node is none");
    if (self->is_waiting)
        return dstc_fail(error, "the source still holds a packet: wait until it has room");
    if (!dstc_packet_fits(&node->plan.format.layout, length, error))
        return false;
    dstc_pack(self->packer, payload, length, self->sequence++, self->data);
    dstc_coder_encode(self->coder, self->data, self->coded);
    dstc_source_execute(self->source, self->coded,
                        self->burst + node->plan.preamble.phase[DSTC_PHASE_SOURCE].samples);
    self->is_waiting = true;
    return true;
}

dstc_cell_frame dstc_cell_source_frame(const dstc_cell_node *source)
{
    const source_role *self = source_of(source);
    return (dstc_cell_frame){self->data, self->coded};
}

void dstc_cell_source_reset(dstc_cell_node *source)
{
    source_role *self = source_of(source);
    dstc_cell_node_reset(source);
    self->is_waiting = false;
    self->sequence = 0;
}
