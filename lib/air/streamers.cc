/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <uhd/exception.hpp>

#include <algorithm>
#include <utility>

#include "air/device.h"
#include "air/uhd_versions.h"

namespace dstc_usrp
{
namespace
{

/* The stream's channels, of which this side of the radio has `most`. */
std::vector<unsigned> check(const uhd::stream_args_t &arguments, unsigned most)
{
    if (arguments.cpu_format != "fc32")
        throw uhd::value_error("dstc_air: samples must be complex float32 (fc32), not " +
                               arguments.cpu_format);
    std::vector<unsigned> channels;
    for (const size_t channel : arguments.channels) {
        if (channel >= most || std::count(channels.begin(), channels.end(), channel))
            throw uhd::value_error(most > 1 ? "dstc_air: give the channels 0 and 1, each once"
                                            : "dstc_air: this side has channel 0 alone");
        channels.push_back(static_cast<unsigned>(channel));
    }
    return channels.empty() ? std::vector<unsigned>{0} : channels;
}

class receiver : public any_version<uhd::rx_streamer>
{
  public:
    receiver(std::shared_ptr<timed_radio> owner, const std::vector<unsigned> &channels,
             size_t packet_size)
        : radio(std::move(owner)), channel_count(channels.size()), packet(packet_size)
    {
        dstc_radio_choose_channels(radio->get(), channels.data(),
                                   static_cast<unsigned>(channel_count));
    }
    ~receiver() override { dstc_radio_stop(radio->get()); }
    size_t get_num_channels() const override { return channel_count; }
    size_t get_max_num_samps() const override { return packet; }

    void issue_stream_cmd(const uhd::stream_cmd_t &command) override
    {
        issue_stream_command(*radio, command);
    }

    size_t recv(const buffs_type &buffers, size_t count, uhd::rx_metadata_t &metadata,
                double timeout, bool one_packet) override
    {
        auto receive = [&](size_t first) {
            dstc_cf32 *samples[DSTC_RADIO_RX_CHANNELS] = {};
            for (size_t i = 0; i < channel_count; i++)
                samples[i] = static_cast<dstc_cf32 *>(buffers[i]) + first;
            return dstc_radio_receive(radio->get(), samples, std::min(count - first, packet),
                                      timeout);
        };
        dstc_reception last = interruption.value_or(dstc_reception{});
        if (!std::exchange(interruption, std::nullopt))
            last = receive(0);
        describe(last, metadata);
        size_t done = last.count;
        while (!one_packet && done < count && last.status == DSTC_RECEIVED) {
            last = receive(done);
            done += last.count;
            if (last.status == DSTC_RECEIVE_OVERFLOW || last.status == DSTC_RECEIVE_LATE)
                interruption = last;
        }
        metadata.end_of_burst = last.status == DSTC_RECEIVED_LAST;
        return done;
    }

  private:
    void describe(const dstc_reception &reception, uhd::rx_metadata_t &metadata)
    {
        using uhd::rx_metadata_t;
        constexpr rx_metadata_t::error_code_t codes[] = {
            rx_metadata_t::ERROR_CODE_NONE, rx_metadata_t::ERROR_CODE_NONE,
            rx_metadata_t::ERROR_CODE_TIMEOUT, rx_metadata_t::ERROR_CODE_OVERFLOW,
            rx_metadata_t::ERROR_CODE_LATE_COMMAND};
        metadata.reset();
        metadata.error_code = codes[reception.status];
        metadata.has_time_spec = reception.status != DSTC_RECEIVE_TIMEOUT;
        metadata.time_spec = radio->to_register(reception.time);
    }

    std::shared_ptr<timed_radio> radio;
    const size_t channel_count, packet;
    std::optional<dstc_reception> interruption; /* met after good samples; the next call's result */
};

class transmitter : public any_version<uhd::tx_streamer>
{
  public:
    explicit transmitter(std::shared_ptr<timed_radio> owner) : radio(std::move(owner)) {}
    ~transmitter() override { dstc_radio_send(radio->get(), nullptr, 0, nullptr, true, 0); }
    size_t get_num_channels() const override { return 1; }
    size_t get_max_num_samps() const override
    {
        return dstc_radio_model_of(radio->get())->tx_packet;
    }

    size_t send(const buffs_type &buffers, size_t count, const uhd::tx_metadata_t &metadata,
                double timeout) override
    {
        const double time = radio->from_register(metadata.time_spec);
        return dstc_radio_send(
            radio->get(), count ? static_cast<const dstc_cf32 *>(buffers[0]) : nullptr, count,
            metadata.has_time_spec ? &time : nullptr, metadata.end_of_burst, timeout);
    }

    bool recv_async_msg(uhd::async_metadata_t &metadata, double timeout) override
    {
        return radio->next_event(metadata, timeout);
    }

  private:
    std::shared_ptr<timed_radio> radio;
};

} // namespace

void issue_stream_command(timed_radio &radio, const uhd::stream_cmd_t &command)
{
    if (command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS) {
        dstc_radio_stop(radio.get());
        return;
    }
    const bool endless = command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS;
    const double time = radio.from_register(command.time_spec);
    dstc_radio_start(radio.get(), command.stream_now ? nullptr : &time,
                     endless ? UINT64_MAX : command.num_samps);
}

uhd::rx_streamer::sptr make_rx_streamer(std::shared_ptr<timed_radio> radio,
                                        const uhd::stream_args_t &arguments)
{
    const auto channels = check(arguments, dstc_radio_model_of(radio->get())->rx_channels);
    const double most = DSTC_RADIO_RX_PACKET, packet = arguments.args.cast<double>("spp", most);
    if (!(packet >= 1))
        throw uhd::value_error("dstc_air: spp is the samples in a packet: give 1 or more");
    return std::make_shared<receiver>(std::move(radio), channels,
                                      static_cast<size_t>(std::min(packet, most)));
}

uhd::tx_streamer::sptr make_tx_streamer(std::shared_ptr<timed_radio> radio,
                                        const uhd::stream_args_t &arguments)
{
    check(arguments, 1);
    const bool drop_whole = arguments.args.get("underflow_policy", "") == "next_burst";
    dstc_error error;
    if (!dstc_radio_enable_transmitter(radio->get(), drop_whole, &error))
        throw uhd::runtime_error(std::string("dstc_air: ") + error.message);
    return std::make_shared<transmitter>(std::move(radio));
}

} // namespace dstc_usrp
