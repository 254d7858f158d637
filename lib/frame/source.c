/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame/source.h"

#include "scheme/scheme.h"

struct dstc_source {
    dstc_pool *pool; /* NULL in a part of something larger */
    const dstc_source_methods *methods;
    void *state;
};

dstc_source *dstc_source_new(dstc_pool *pool, const dstc_layout *layout, unsigned user)
{
    dstc_source *self = DSTC_NEW(pool, dstc_source, 1);
    if (!self)
        return NULL;
    self->methods = dstc_scheme_of(&layout->settings)->source;
    self->state = self->methods->create(pool, layout, user);
    return self->state ? self : NULL;
}

dstc_source *dstc_source_create(const dstc_profile *profile, unsigned user, dstc_error *error)
{
    dstc_layout layout;
    if (!dstc_layout_init(&layout, profile, error) || !dstc_has_user(&layout, user, error))
        return NULL;
    dstc_pool *pool = dstc_pool_create();
    dstc_source *self = dstc_source_new(pool, &layout, user);
    if (!dstc_pool_check(pool, error))
        return NULL;
    self->pool = pool;
    return self;
}

void dstc_source_destroy(dstc_source *source)
{
    dstc_pool_destroy(source ? source->pool : NULL);
}

void dstc_source_execute(dstc_source *source, const uint8_t *coded, dstc_cf32 *samples)
{
    source->methods->execute(source->state, coded, samples);
}

void dstc_source_encode(dstc_source *source, const uint8_t *coded, dstc_cf32 *symbols)
{
    source->methods->encode(source->state, coded, symbols);
}

void dstc_source_modulate(dstc_source *source, const dstc_cf32 *symbols, dstc_cf32 *samples)
{
    source->methods->modulate(source->state, symbols, samples);
}
