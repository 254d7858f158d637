/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/channel_controls.h"
#include "blocks/frame_block.h"
#include "blocks/profile_notices.h"

#include <gnuradio/dstc/relay_channel.h>

namespace gr::dstc
{
namespace
{

/* The setters, over either kind of C object. */
template <class Object, auto Control, auto Follow>
class controlled_channel : public relay_channel, protected channel_controls<Object, Control, Follow>
{
  public:
    void set_snr(double db) override { this->control(DSTC_CONTROL_SNR, 0, db); }
    void set_tau(double symbols) override { this->control(DSTC_CONTROL_TAU, 0, symbols); }
    void set_doppler(double cycles) override { this->control(DSTC_CONTROL_DOPPLER, 0, cycles); }

    void set_offsets(const std::vector<double> &subcarriers) override
    {
        this->control_each(DSTC_CONTROL_OFFSET, subcarriers);
    }

    void set_enabled(const std::vector<bool> &enabled) override
    {
        this->control_each(DSTC_CONTROL_ENABLED, {enabled.begin(), enabled.end()});
    }

    void set_profile(const profile &changed) override
    {
        d_notices.log_changes(changed);
        this->follow(changed);
    }

  protected:
    controlled_channel(const profile &profile, std::shared_ptr<Object> first)
        : channel_controls<Object, Control, Follow>(profile, std::move(first)),
          d_notices(profile, d_logger)
    {
    }

    profile_notices d_notices;
};

class aligned_channel
    : public controlled_channel<dstc_channel, dstc_channel_control, dstc_channel_follow>,
      public frame_block
{
  public:
    aligned_channel(const profile &profile, dstc_hop hop, uint64_t seed,
                    const std::shared_ptr<dstc_channel> &channel)
        : gr::block("relay_channel", sample_streams(dstc_channel_inputs(channel.get())),
                    sample_streams(dstc_channel_outputs(channel.get()))),
          controlled_channel(profile, channel),
          frame_block(ports(profile, hop, dstc_channel_inputs(channel.get())),
                      ports(profile, hop, dstc_channel_outputs(channel.get()))),
          d_seed(seed), d_in(dstc_channel_inputs(channel.get())),
          d_out(dstc_channel_outputs(channel.get()))
    {
        if (hop == DSTC_HOP_SECOND)
            d_notices.log(profile.warnings());
    }

  private:
    static frame_ports ports(const profile &profile, dstc_hop hop, size_t count)
    {
        const auto size =
            hop == DSTC_HOP_SECOND ? DSTC_SIZE_RELAY_SAMPLES : DSTC_SIZE_SOURCE_SAMPLES;
        return frame_ports(count, {sizeof(dstc_cf32), profile.size(size)});
    }

    void process(frame &frame) override
    {
        for (size_t port = 0; port < d_in.size(); port++)
            d_in[port] = frame.in(port);
        for (size_t port = 0; port < d_out.size(); port++)
            d_out[port] = frame.out(port);
        const std::scoped_lock lock(object_mutex);
        dstc_channel_execute(object.get(), d_seed, frame.number(), d_in.data(), d_out.data());
    }

    const uint64_t d_seed;
    std::vector<const dstc_cf32 *> d_in;
    std::vector<dstc_cf32 *> d_out;
};

class free_channel
    : public controlled_channel<dstc_medium, dstc_medium_control, dstc_medium_follow>,
      public stream_block
{
  public:
    using maker = std::function<std::shared_ptr<dstc_medium>()>;

    free_channel(const profile &profile, maker make_medium,
                 const std::shared_ptr<dstc_medium> &medium)
        : gr::block("relay_channel", sample_streams(dstc_medium_inputs(medium.get())),
                    sample_streams(dstc_medium_outputs(medium.get()))),
          controlled_channel(profile, medium), d_make_medium(std::move(make_medium))
    {
    }

  private:
    void restart() override
    {
        replace(d_make_medium());
        d_ended = {};
    }

    /* Input is taken only when the outputs want more, since a restart loses what the medium holds.
     */
    bool flow(std::vector<input> &inputs, std::vector<output> &outputs) override
    {
        const std::scoped_lock lock(object_mutex);
        do {
            read(outputs);
            if (std::any_of(outputs.begin(), outputs.end(),
                            [](const output &out) { return out.count == 0; }))
                return true;
        } while (write(inputs) > 0);
        return std::any_of(inputs.begin(), inputs.end(),
                           [](const input &in) { return !in.ended || in.count > 0; });
    }

    size_t write(std::vector<input> &inputs)
    {
        size_t moved = 0;
        for (unsigned port = 0; port < inputs.size(); port++) {
            input &in = inputs[port];
            const size_t count = dstc_medium_write(object.get(), port, in.samples(), in.count);
            in.advance(count);
            moved += count;
            if (in.ended && in.count == 0 && !std::exchange(d_ended.at(port), true)) {
                dstc_medium_end(object.get(), port);
                moved++;
            }
        }
        return moved;
    }

    void read(std::vector<output> &outputs)
    {
        for (unsigned port = 0; port < outputs.size(); port++) {
            output &out = outputs[port];
            out.advance(dstc_medium_read(object.get(), port, out.samples(), out.count));
        }
    }

    const maker d_make_medium;
    std::array<bool, DSTC_MAX_RELAYS + 1> d_ended{};
};

dstc_hop hop_named(const std::string &name)
{
    if (name == "first")
        return DSTC_HOP_FIRST;
    if (name == "second")
        return DSTC_HOP_SECOND;
    if (name == "direct")
        return DSTC_HOP_DIRECT;
    throw std::invalid_argument("hop is 'first', 'second' or 'direct', not '" + name + "'");
}

} // namespace

relay_channel::sptr relay_channel::make(const profile &profile, const std::string &hop,
                                        uint64_t seed, bool free_running, bool direct_path)
{
    const dstc_hop which = hop_named(hop);
    if (direct_path && !(free_running && which == DSTC_HOP_SECOND))
        throw std::invalid_argument("direct_path belongs to a free-running second hop; between "
                                    "stage blocks, add a channel with hop = 'direct'");
    const auto make_medium = [=] {
        return own(dstc_medium_create, dstc_medium_destroy, profile, which, direct_path, seed);
    };
    if (free_running)
        return gnuradio::make_block_sptr<free_channel>(profile, make_medium, make_medium());
    if (which != DSTC_HOP_DIRECT && profile.number("relays") == 0)
        throw std::invalid_argument("with relays = 0 the only hop is 'direct'");
    return gnuradio::make_block_sptr<aligned_channel>(
        profile, which, seed, own(dstc_channel_create, dstc_channel_destroy, profile, which));
}

} // namespace gr::dstc
