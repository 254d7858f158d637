/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The device `type=dstc_air`: how UHD finds it, and the properties that multi_usrp reads. */
#include "air/device.h"

#include <uhd/exception.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/dboard_eeprom.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>
#include <uhd/utils/static.hpp>

#include <algorithm>
#include <deque>
#include <utility>

#include "air/stations.h"

namespace dstc_usrp
{
namespace
{

using strings = std::vector<std::string>;
using uhd::meta_range_t;

constexpr double FASTEST_AUTOMATIC_CLOCK = 61.44e6, DEFAULT_RATE = 1e6, DEFAULT_FREQUENCY = 1e9;
constexpr int MAX_DECIMATION = 8192;

uhd::sensor_value_t lock_sensor(const std::string &name, bool locked)
{
    return {name, locked, "locked", "unlocked"};
}

class usrp : public uhd::device
{
  public:
    explicit usrp(const uhd::device_addr_t &address)
        : radio(std::make_shared<timed_radio>(address)), model(*dstc_radio_model_of(radio->get())),
          automatic_clock(model.master_clock == 0 && !address.has_key("master_clock_rate"))
    {
        _type = USRP;
        _tree = uhd::property_tree::make();
        _tree->create<std::string>("/name").set("Virtual USRP");
        describe_board(address);
        describe_time();
        describe_side(DSTC_RADIO_RX, "rx", model.rx_channels, {"RX2", "TX/RX"});
        describe_side(DSTC_RADIO_TX, "tx", 1, {"TX/RX"});
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t &arguments) override
    {
        check_channels(arguments.channels.size() > 1, !tx_stream.expired());
        auto stream = make_rx_streamer(radio, arguments);
        rx_stream = stream;
        return stream;
    }

    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t &arguments) override
    {
        const auto receiving = rx_stream.lock();
        check_channels(receiving && receiving->get_num_channels() > 1, true);
        auto stream = make_tx_streamer(radio, arguments);
        tx_stream = stream;
        return stream;
    }

    bool recv_async_msg(uhd::async_metadata_t &metadata, double timeout) override
    {
        return radio->next_event(metadata, timeout);
    }

  private:
    /* One channel's settings, as they are in force. */
    struct chain {
        dstc_radio_side side;
        unsigned channel;
        double rate = DEFAULT_RATE, oscillator = DEFAULT_FREQUENCY, shift = 0, gain = 0,
               bandwidth = 0;
        dstc_radio_port port = DSTC_PORT_RX2;
    };

    void check_channels(bool receives_two, bool sends) const
    {
        if (!model.has_ad9361 || !receives_two)
            return;
        if (sends)
            throw uhd::runtime_error("dstc_air: a B210 cannot send on one channel while it "
                                     "receives on two");
        const double clock = automatic_clock ? chains.front().rate
                                             : _tree->access<double>("/mboards/0/tick_rate").get();
        if (clock > FASTEST_AUTOMATIC_CLOCK / 2)
            throw uhd::value_error("dstc_air: with two channels, a B210's master clock and rate "
                                   "are at most 30.72 MHz");
    }

    void tune(const chain &now)
    {
        /* UHD's convention: the digital shift counts up when sending and down otherwise. */
        const double shift = now.side == DSTC_RADIO_TX ? now.shift : -now.shift;
        dstc_radio_tune(
            radio->get(), now.side, now.channel,
            {now.rate, now.oscillator + shift, now.gain, -shift, now.bandwidth, now.port});
    }

    /* The properties keep the frequencies that were asked for, so nothing shows it. */
    void restart_transceiver()
    {
        for (chain &each : chains) {
            each.oscillator = model.retunes_to;
            tune(each);
        }
    }

    template <class T> uhd::property<T> &add(const std::string &path)
    {
        return _tree->create<T>("/mboards/0/" + path);
    }

    uhd::property<std::string> &add_choice(const std::string &path, const strings &options)
    {
        add<strings>(path + "/options").set(options);
        auto check = [=](const std::string &choice) {
            if (std::find(options.begin(), options.end(), choice) != options.end())
                return choice;
            std::string message = "dstc_air: '" + choice + "' is not among";
            for (const std::string &option : options)
                message += " " + option;
            throw uhd::value_error(message);
        };
        return add<std::string>(path + "/value").set_coercer(check).set(options[0]);
    }

    /* A number that is coerced into its range, and retunes its channel. */
    void add_setting(const std::string &path, const meta_range_t &range, double preset,
                     chain &settings, double chain::*setting)
    {
        settings.*setting = range.clip(preset, true);
        add<meta_range_t>(path + "/range").set(range);
        add<double>(path + "/value")
            .set_coercer([range](double asked) { return range.clip(asked, true); })
            .add_coerced_subscriber([this, &settings, setting](double value) {
                const bool changes = std::exchange(settings.*setting, value) != value;
                if (changes && setting == &chain::bandwidth && model.retunes_to > 0)
                    restart_transceiver();
                tune(settings);
            })
            .set(preset);
    }

    void describe_board(const uhd::device_addr_t &address)
    {
        uhd::usrp::mboard_eeprom_t eeprom;
        eeprom["serial"] = address["serial"];
        eeprom["name"] = address["air"];
        add<std::string>("name").set(model.board);
        add<uhd::usrp::mboard_eeprom_t>("eeprom").set(eeprom);
        const double clock = automatic_clock ? FASTEST_AUTOMATIC_CLOCK : model.master_clock;
        add<double>("tick_rate").set(address.cast<double>("master_clock_rate", clock));
        add<uhd::sensor_value_t>("sensors/ref_locked").set_publisher([this] {
            const bool internal =
                _tree->access<std::string>("/mboards/0/clock_source/value").get() == "internal";
            return lock_sensor("Ref", model.locks_to_internal || !internal);
        });
        add_choice("clock_source", {"internal", "external", "gpsdo"})
            .add_coerced_subscriber([this](const std::string &source) {
                dstc_radio_lock(radio->get(), source != "internal");
            });
        add_choice("time_source", {"internal", "external", "gpsdo", "none"});
    }

    void describe_time()
    {
        add<uhd::time_spec_t>("time/now")
            .set_publisher([this] { return radio->to_register(dstc_radio_now(radio->get())); })
            .add_coerced_subscriber([this](auto time) { radio->set_time(time); });
        add<uhd::time_spec_t>("time/pps")
            .set_publisher([this] { return radio->to_register(dstc_radio_pps(radio->get(), 0)); })
            .add_coerced_subscriber([this](auto time) { radio->set_time_at_next_pps(time); });
    }

    meta_range_t rates_from(double clock) const
    {
        if (automatic_clock)
            return {clock / MAX_DECIMATION, clock};
        meta_range_t rates;
        for (int decimation = MAX_DECIMATION; decimation >= 1; decimation--)
            rates.push_back(uhd::range_t(clock / decimation));
        return rates;
    }

    void describe_channel(chain &settings, const std::string &dsp, const std::string &front,
                          const strings &antennas)
    {
        const double clock = _tree->access<double>("/mboards/0/tick_rate").get();
        if (!(clock >= 1e6 && clock <= 1e9))
            throw uhd::value_error("dstc_air: give a master_clock_rate from 1e6 to 1e9");

        add_setting(dsp + "rate", rates_from(clock), DEFAULT_RATE, settings, &chain::rate);
        add_setting(dsp + "freq", {-clock / 2, clock / 2}, 0, settings, &chain::shift);
        add_setting(front + "freq", {1e6, 8e9}, DEFAULT_FREQUENCY, settings, &chain::oscillator);
        const auto &gain = model.gain[settings.side];
        add_setting(front + "gains/PGA", {0, gain.most, gain.step}, gain.nominal, settings,
                    &chain::gain);
        if (const auto &filter = model.bandwidth; filter.preset > 0) {
            add_setting(front + "bandwidth", {filter.least, filter.most}, filter.preset, settings,
                        &chain::bandwidth);
        } else {
            add<double>(front + "bandwidth/value").set(clock);
            add<meta_range_t>(front + "bandwidth/range").set({clock, clock});
        }

        add_choice(front + "antenna", antennas)
            .add_coerced_subscriber([this, &settings](const std::string &antenna) {
                settings.port = antenna == "RX2" ? DSTC_PORT_RX2 : DSTC_PORT_TX_RX;
                tune(settings);
            });
        add<std::string>(front + "name").set("Virtual front end");
        add<std::string>(front + "connection").set("IQ");
        add<bool>(front + "use_lo_offset").set(false);
        add<uhd::sensor_value_t>(front + "sensors/lo_locked").set_publisher([this, &settings] {
            return lock_sensor("LO", dstc_radio_lo_locked(radio->get(), settings.side));
        });
        if (settings.side == DSTC_RADIO_RX)
            add<uhd::stream_cmd_t>(dsp + "stream_cmd").add_coerced_subscriber([this](auto command) {
                issue_stream_command(*radio, command);
            });
    }

    void describe_side(dstc_radio_side side, const std::string &name, unsigned channels,
                       const strings &antennas)
    {
        const std::string dsps = name + "_dsps/", fronts = "dboards/A/" + name + "_frontends/";
        uhd::usrp::subdev_spec_t subdevices;
        for (unsigned channel = 0; channel < channels; channel++) {
            const std::string number = std::to_string(channel), folder = number + "/";
            describe_channel(chains.emplace_back(chain{side, channel}), dsps + folder,
                             fronts + folder, antennas);
            subdevices.emplace_back("A", number);
        }
        add<uhd::usrp::subdev_spec_t>(name + "_subdev_spec").set(subdevices);
        add<uhd::usrp::dboard_eeprom_t>("dboards/A/" + name + "_eeprom").set({});
        add<std::string>(name + "_codecs/A/name").set("Virtual converter");
        add<int>(name + "_codecs/A/gains"); /* an empty folder, which UHD lists */
    }

    std::shared_ptr<timed_radio> radio;
    const dstc_radio_model &model;
    const bool automatic_clock; /* UHD picks a master clock that suits the rate, as on a B2xx */
    std::deque<chain> chains;   /* the properties refer to them */
    std::weak_ptr<uhd::rx_streamer> rx_stream;
    std::weak_ptr<uhd::tx_streamer> tx_stream;
};

/* UHD gives the USRP Source and Sink one device if this gives them one address. */
uhd::device_addrs_t find(const uhd::device_addr_t &hint)
{
    uhd::device_addrs_t found;
    if (hint.get("type", "") != "dstc_air")
        return found;
    /* The further users' radios are many, so they are found only by name. */
    const unsigned listed = hint.has_key("serial") ? DSTC_STATIONS : DSTC_STATION_SECOND_USER;
    for (unsigned station = 0; station < listed; station++) {
        const std::string serial = dstc_radio_serial(station).text;
        if (hint.get("serial", serial) != serial)
            continue;
        uhd::device_addr_t &address = found.emplace_back("type=dstc_air");
        address["air"] = hint.get("air", "default");
        address["serial"] = serial;
    }
    return found;
}

uhd::device::sptr make(const uhd::device_addr_t &address)
{
    return std::make_shared<usrp>(address);
}

} // namespace
} // namespace dstc_usrp

UHD_STATIC_BLOCK(register_dstc_air)
{
    uhd::device::register_device(dstc_usrp::find, dstc_usrp::make, uhd::device::USRP);
}
