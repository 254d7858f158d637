/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A simulated channel of any kind, with what was changed while it ran. Hold `object_mutex` to use
 * `object`; the functions take it themselves. */
#pragma once

#include "blocks/handle.h"

#include <dstc/channel.h>

#include <map>

namespace gr::dstc
{

template <class Object, auto Control, auto Follow> class channel_controls
{
  public:
    channel_controls(const profile &profile, std::shared_ptr<Object> first)
        : object(std::move(first)), d_followed(profile),
          d_relays(profile.number("relays") * profile.number("users"))
    {
    }

    void control(dstc_control which, unsigned relay, double value)
    {
        const std::scoped_lock lock(object_mutex);
        checked(Control, object.get(), which, relay, value);
        d_controls[{which, relay}] = value;
    }

    void control_each(dstc_control which, const std::vector<double> &values)
    {
        if (values.size() != d_relays)
            throw std::invalid_argument("give one value for each of the " +
                                        std::to_string(d_relays) + " relays, not " +
                                        std::to_string(values.size()));
        for (unsigned relay = 0; relay < d_relays; relay++)
            control(which, relay, values[relay]);
    }

    void follow(const profile &changed)
    {
        const std::scoped_lock lock(object_mutex);
        apply(changed);
    }

    /* Goes on with a new object, under the controls of the old one. */
    void replace(std::shared_ptr<Object> next)
    {
        const std::scoped_lock lock(object_mutex);
        object = std::move(next);
        apply(d_followed);
    }

    std::mutex object_mutex;
    std::shared_ptr<Object> object;

  private:
    /* The controls override the profile. */
    void apply(const profile &changed)
    {
        checked(Follow, object.get(), changed.get());
        d_followed = changed;
        for (const auto &[target, value] : d_controls)
            checked(Control, object.get(), target.first, target.second, value);
    }

    profile d_followed;
    std::map<std::pair<dstc_control, unsigned>, double> d_controls; /* by kind and relay */
    const unsigned d_relays;
};

} // namespace gr::dstc
