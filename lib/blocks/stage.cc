/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/frame_block.h"
#include "blocks/handle.h"
#include "blocks/profile_notices.h"

#include <dstc/fec.h>
#include <dstc/link.h>
#include <gnuradio/dstc/stage.h>

namespace gr::dstc
{
namespace
{

class stage_impl : public stage, public frame_block
{
  public:
    using step = std::function<void(frame &)>;

    stage_impl(const std::string &label, const profile &profile, const frame_ports &inputs,
               frame_port result, step action)
        : gr::block(label, frame_streams(inputs), frame_streams({result})),
          frame_block(inputs, {result}), d_notices(profile, d_logger), d_action(std::move(action))
    {
    }

    void set_profile(const profile &changed) override { d_notices.log_changes(changed); }

  private:
    void process(frame &frame) override { d_action(frame); }

    profile_notices d_notices;
    step d_action;
};

stage::sptr make_stage(const std::string &name, const profile &profile, const frame_ports &inputs,
                       frame_port result, stage_impl::step action)
{
    return gnuradio::make_block_sptr<stage_impl>(name, profile, inputs, result, std::move(action));
}

template <class Item = dstc_cf32> frame_port port_of(const profile &profile, dstc_size size)
{
    return {sizeof(Item), profile.size(size)};
}

/* The sibling that a profile calls for, at each place in the chain. */
struct siblings {
    const char *encoder, *modulator, *relay, *demodulator, *decoder;
};

siblings siblings_of(const profile &profile)
{
    if (dstc_profile_spreads(profile.get()))
        return {"differential_encoder", "spreader", "relay_respreader", "despreader",
                "rake_receiver"};
    const bool differential = profile.text("detector") == "differential";
    return {differential ? "differential_encoder" : "coherent_encoder", "ofdm_modulator",
            "relay_configure", "destination_demod",
            differential ? "differential_decoder" : "coherent_decoder"};
}

void require_fit(const std::string &name, const profile &profile, const char *siblings::*place)
{
    const std::string fitting = siblings_of(profile).*place;
    if (name != fitting)
        throw std::invalid_argument(name + " does not fit scheme = " + profile.text("scheme") +
                                    " with detector = " + profile.text("detector") + ": use " +
                                    fitting);
}

bool uses(const profile &profile, dstc_phase phase)
{
    return phase == DSTC_PHASE_RELAYS ? profile.number("relays") > 0
                                      : profile.text("direct") == "on";
}

frame_port symbols_of(const profile &profile, dstc_phase phase)
{
    return port_of(profile, phase == DSTC_PHASE_RELAYS ? DSTC_SIZE_RELAYED_SYMBOLS
                                                       : DSTC_SIZE_DIRECT_SYMBOLS);
}

stage::sptr make_encoder(const std::string &name, const profile &profile, int user)
{
    require_fit(name, profile, &siblings::encoder);
    auto source = own(dstc_source_create, dstc_source_destroy, profile, user_index(profile, user));
    return make_stage(name, profile, {port_of<uint8_t>(profile, DSTC_SIZE_CODED_BITS)},
                      port_of(profile, DSTC_SIZE_SENT_SYMBOLS), [source](frame &frame) {
                          dstc_source_encode(source.get(), frame.in<uint8_t>(), frame.out());
                      });
}

stage::sptr make_modulator(const std::string &name, const profile &profile, int user)
{
    require_fit(name, profile, &siblings::modulator);
    auto source = own(dstc_source_create, dstc_source_destroy, profile, user_index(profile, user));
    return make_stage(name, profile, {port_of(profile, DSTC_SIZE_SENT_SYMBOLS)},
                      port_of(profile, DSTC_SIZE_SOURCE_SAMPLES), [source](frame &frame) {
                          dstc_source_modulate(source.get(), frame.in(), frame.out());
                      });
}

stage::sptr make_relay(const std::string &name, const profile &profile, int index, int user,
                       uint64_t seed)
{
    require_fit(name, profile, &siblings::relay);
    const auto relays = static_cast<unsigned>(profile.number("relays"));
    auto relay = own(dstc_relay_create, dstc_relay_destroy, profile,
                     user_index(profile, user) * relays + index_of("relay", index, relays));
    return make_stage(name, profile, {port_of(profile, DSTC_SIZE_SOURCE_SAMPLES)},
                      port_of(profile, DSTC_SIZE_RELAY_SAMPLES), [relay, seed](frame &frame) {
                          dstc_relay_reveal(relay.get(), seed, frame.number());
                          dstc_relay_execute(relay.get(), frame.in(), frame.out());
                      });
}

stage::sptr make_demodulator(const std::string &name, const profile &profile,
                             const std::string &path, int user)
{
    require_fit(name, profile, &siblings::demodulator);
    if (path != "relayed" && path != "direct")
        throw std::invalid_argument("path is 'relayed' or 'direct', not '" + path + "'");
    const bool relayed = path == "relayed";
    const dstc_phase phase = relayed ? DSTC_PHASE_RELAYS : DSTC_PHASE_SOURCE;
    if (!uses(profile, phase))
        throw std::invalid_argument("the profile has no " + path + " signal: " +
                                    (relayed ? "it has no relays" : "set direct = on"));
    auto destination =
        own(dstc_destination_create, dstc_destination_destroy, profile, user_index(profile, user));
    return make_stage(
        name, profile,
        {port_of(profile, relayed ? DSTC_SIZE_RELAY_SAMPLES : DSTC_SIZE_SOURCE_SAMPLES)},
        symbols_of(profile, phase), [destination, phase](frame &frame) {
            dstc_destination_demodulate(destination.get(), phase, frame.in(), frame.out());
        });
}

stage::sptr make_decoder(const std::string &name, const profile &profile, int user, uint64_t seed)
{
    require_fit(name, profile, &siblings::decoder);
    if (profile.number("antennas") > 1)
        throw std::invalid_argument(name + " combines the signals of one antenna, but the profile "
                                           "has antennas = 2: use the node blocks, or dstc_ber");
    auto destination =
        own(dstc_destination_create, dstc_destination_destroy, profile, user_index(profile, user));
    const bool relayed = uses(profile, DSTC_PHASE_RELAYS);
    const bool direct = uses(profile, DSTC_PHASE_SOURCE);
    frame_ports inputs;
    if (relayed)
        inputs.push_back(symbols_of(profile, DSTC_PHASE_RELAYS));
    if (direct)
        inputs.push_back(symbols_of(profile, DSTC_PHASE_SOURCE));
    return make_stage(name, profile, inputs, port_of<float>(profile, DSTC_SIZE_CODED_BITS),
                      [=, last = inputs.size() - 1](frame &frame) {
                          dstc_destination_reveal(destination.get(), seed, frame.number());
                          dstc_destination_detect(
                              destination.get(), direct ? frame.in(last) : nullptr,
                              relayed ? frame.in(0) : nullptr, frame.out<float>());
                      });
}

} // namespace

stage::sptr stage::fec_encoder(const profile &profile)
{
    auto fec = own(dstc_fec_create, dstc_fec_destroy, profile);
    return make_stage("fec_encoder", profile, {port_of<uint8_t>(profile, DSTC_SIZE_DATA_BITS)},
                      port_of<uint8_t>(profile, DSTC_SIZE_CODED_BITS), [fec](frame &frame) {
                          dstc_fec_encode(fec.get(), frame.in<uint8_t>(), frame.out<uint8_t>());
                      });
}

stage::sptr stage::fec_decoder(const profile &profile)
{
    auto fec = own(dstc_fec_create, dstc_fec_destroy, profile);
    return make_stage("fec_decoder", profile, {port_of<float>(profile, DSTC_SIZE_CODED_BITS)},
                      port_of<uint8_t>(profile, DSTC_SIZE_DATA_BITS), [fec](frame &frame) {
                          dstc_fec_decode(fec.get(), frame.in<float>(), frame.out<uint8_t>());
                      });
}

stage::sptr stage::differential_encoder(const profile &profile, int user)
{
    return make_encoder("differential_encoder", profile, user);
}

stage::sptr stage::coherent_encoder(const profile &profile)
{
    return make_encoder("coherent_encoder", profile, 1);
}

stage::sptr stage::ofdm_modulator(const profile &profile)
{
    return make_modulator("ofdm_modulator", profile, 1);
}

stage::sptr stage::spreader(const profile &profile, int user)
{
    return make_modulator("spreader", profile, user);
}

stage::sptr stage::relay_configure(const profile &profile, int index)
{
    return make_relay("relay_configure", profile, index, 1, 0);
}

stage::sptr stage::relay_respreader(const profile &profile, int index, int user, uint64_t seed)
{
    return make_relay("relay_respreader", profile, index, user, seed);
}

stage::sptr stage::destination_demod(const profile &profile, const std::string &path)
{
    return make_demodulator("destination_demod", profile, path, 1);
}

stage::sptr stage::despreader(const profile &profile, const std::string &path, int user)
{
    return make_demodulator("despreader", profile, path, user);
}

stage::sptr stage::differential_decoder(const profile &profile)
{
    return make_decoder("differential_decoder", profile, 1, 0);
}

stage::sptr stage::coherent_decoder(const profile &profile, uint64_t seed)
{
    return make_decoder("coherent_decoder", profile, 1, seed);
}

stage::sptr stage::rake_receiver(const profile &profile, int user, uint64_t seed)
{
    return make_decoder("rake_receiver", profile, user, seed);
}

} // namespace gr::dstc
