/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/channel_controls.h"
#include "blocks/transceiver_block.h"

#include <gnuradio/dstc/link_channel.h>

namespace gr::dstc
{
namespace
{

/* What the block that writes into the mesh shares with the one that reads from it. Each wakes the
 * other, since no stream joins them. `object_mutex` covers all of it. */
struct shared_mesh : channel_controls<dstc_mesh, dstc_mesh_control, dstc_mesh_follow> {
    using channel_controls::channel_controls;

    stream_block *waiting_writer = nullptr, *waiting_reader = nullptr;
    bool ended = false; /* an input has, which ends the loops */
};

void wake_if_waiting(stream_block *&block)
{
    if (block)
        std::exchange(block, nullptr)->wake();
}

class mesh_writer : public stream_block
{
  public:
    mesh_writer(std::shared_ptr<shared_mesh> mesh, unsigned nodes)
        : gr::block("link_channel_in", sample_streams(nodes), sample_streams(0)),
          d_mesh(std::move(mesh))
    {
    }

  private:
    void restart() override {}

    bool flow(std::vector<input> &inputs, std::vector<output> & /*outputs*/) override
    {
        const std::scoped_lock lock(d_mesh->object_mutex);
        size_t moved = 0, left = 0;
        for (unsigned node = 0; node < inputs.size(); node++) {
            input &in = inputs[node];
            const size_t count =
                dstc_mesh_write(d_mesh->object.get(), node, in.samples(), in.count);
            in.advance(count);
            moved += count;
            left += in.count;
            d_mesh->ended |= in.ended && in.count == 0;
        }
        d_mesh->waiting_writer = left > 0 ? this : nullptr;
        if (moved > 0 || d_mesh->ended)
            wake_if_waiting(d_mesh->waiting_reader);
        return !d_mesh->ended;
    }

    const std::shared_ptr<shared_mesh> d_mesh;
};

class mesh_reader : public stream_block
{
  public:
    using maker = std::function<std::shared_ptr<dstc_mesh>()>;

    mesh_reader(std::shared_ptr<shared_mesh> mesh, unsigned nodes, maker make_mesh)
        : gr::block("link_channel_out", sample_streams(0), sample_streams(nodes)),
          d_mesh(std::move(mesh)), d_make_mesh(std::move(make_mesh))
    {
    }

    /* Before each start this runs while both sides rest, so it is the place to begin anew. */
    bool check_topology(int inputs, int outputs) override
    {
        if (std::exchange(d_used, false))
            d_mesh->replace(d_make_mesh());
        d_mesh->ended = false;
        return stream_block::check_topology(inputs, outputs);
    }

  private:
    void restart() override {}

    bool flow(std::vector<input> & /*inputs*/, std::vector<output> &outputs) override
    {
        const std::scoped_lock lock(d_mesh->object_mutex);
        size_t moved = 0;
        for (unsigned node = 0; node < outputs.size(); node++) {
            output &out = outputs[node];
            const size_t count =
                dstc_mesh_read(d_mesh->object.get(), node, out.samples(), out.count);
            out.advance(count);
            moved += count;
        }
        d_used = true;
        d_mesh->waiting_reader = this;
        if (moved > 0)
            wake_if_waiting(d_mesh->waiting_writer);
        return !d_mesh->ended;
    }

    const std::shared_ptr<shared_mesh> d_mesh;
    const maker d_make_mesh;
    bool d_used = false;
};

class link_channel_impl : public link_channel
{
  public:
    link_channel_impl(const profile &profile, const mesh_reader::maker &make_mesh,
                      const std::shared_ptr<dstc_mesh> &mesh, int nodes)
        : gr::hier_block2("link_channel", sample_streams(nodes), sample_streams(nodes)),
          d_notices(profile, d_logger), d_mesh(std::make_shared<shared_mesh>(profile, mesh))
    {
        const auto writer = gnuradio::make_block_sptr<mesh_writer>(d_mesh, nodes);
        const auto reader = gnuradio::make_block_sptr<mesh_reader>(d_mesh, nodes, make_mesh);
        for (int node = 0; node < nodes; node++) {
            connect(self(), node, writer, node);
            connect(reader, node, self(), node);
        }
    }

    void set_enabled(const std::vector<bool> &enabled) override
    {
        d_mesh->control_each(DSTC_CONTROL_ENABLED, {enabled.begin(), enabled.end()});
    }

    void set_profile(const profile &changed) override
    {
        d_notices.log_changes(changed);
        d_mesh->follow(changed);
    }

  private:
    profile_notices d_notices;
    const std::shared_ptr<shared_mesh> d_mesh;
};

} // namespace

link_channel::sptr link_channel::make(const profile &profile, uint64_t seed)
{
    if (!has_loops(profile))
        throw std::invalid_argument("a Link Channel needs duplex = on or beacon = on: otherwise, "
                                    "use a Relay Channel for each hop");
    const auto make_mesh = [=] { return own(dstc_mesh_create, dstc_mesh_destroy, profile, seed); };
    const auto mesh = make_mesh();
    const auto lag = int64_t(dstc_mesh_lag(mesh.get()));
    if (timeline_lead(profile) < lag)
        throw std::invalid_argument(fmt::format(
            "hold = {} is too short for a loop of blocks: give at least {:.2g}, or use dstc_link",
            profile.text("hold"), 1.1 * hold_for_lead(lag) / profile.number("rate")));
    return gnuradio::make_block_sptr<link_channel_impl>(profile, make_mesh, mesh,
                                                        dstc_mesh_nodes(mesh.get()));
}

} // namespace gr::dstc
