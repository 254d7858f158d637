/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/handle.h"

#include <gnuradio/dstc/traffic.h>
#include <gnuradio/thread/thread.h>

#include <fcntl.h>
#include <unistd.h>

#include <cstring>
#include <random>

namespace gr::dstc
{

template <class Function, class... Arguments>
auto traffic::locked(Function function, Arguments... arguments) const
{
    const std::scoped_lock lock(d_mutex);
    return function(d_traffic.get(), arguments...);
}

traffic::traffic(bool two_way)
    : d_two_way(two_way),
      d_traffic(checked(dstc_traffic_create, two_way, std::random_device()()), dstc_traffic_destroy)
{
}

traffic::sptr traffic::make(const profile &profile, const std::string &tun,
                            const std::string &address, const std::string &udp_in,
                            const std::string &udp_out)
{
    auto made = std::make_shared<traffic>(is_two_way(profile));
    dstc_traffic *const ports = made->d_traffic.get();
    if (tun.empty() && !address.empty())
        throw std::invalid_argument("an address needs an interface: give its name too");
    if (!udp_in.empty())
        checked(dstc_traffic_open_udp_in, ports, udp_in.c_str());
    if (!udp_out.empty())
        checked(dstc_traffic_open_udp_out, ports, udp_out.c_str());
    if (!tun.empty())
        checked(dstc_traffic_open_tun, ports, tun.c_str(), address.c_str());
    return made;
}

int traffic::keep(int descriptor)
{
    const int copy = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
    if (copy < 0)
        throw system_failure(std::string("cannot use the file: ") + std::strerror(errno));
    d_descriptors.emplace_back(new int(copy), [](const int *owned) {
        close(*owned);
        delete owned;
    });
    return copy;
}

void traffic::set_input(int descriptor, bool is_file)
{
    locked(dstc_traffic_set_input, keep(descriptor), is_file);
}

void traffic::set_output(int descriptor, bool is_file)
{
    locked(dstc_traffic_set_output, keep(descriptor), is_file);
}

void traffic::confirm()
{
    locked(dstc_traffic_confirm);
}

void traffic::saturate()
{
    locked(dstc_traffic_saturate);
}

dstc_traffic_status traffic::status() const
{
    return locked([](dstc_traffic *ports) { return *dstc_traffic_get_status(ports); });
}

void traffic::expect(bool two_way) const
{
    if (two_way != d_two_way)
        throw std::invalid_argument("this traffic is for the other kind of link: make it from the "
                                    "block's own profile");
}

void traffic::serve(dstc_mac *mac, double now)
{
    locked(dstc_traffic_serve, mac, now);
}

bool traffic::drained() const
{
    return locked(dstc_traffic_drained);
}

void traffic::wait(double timeout) const
{
    std::array<pollfd, DSTC_TRAFFIC_DESCRIPTORS> descriptors{};
    const size_t count = locked(dstc_traffic_descriptors, descriptors.data());
    poll(descriptors.data(), count, static_cast<int>(1000 * timeout));
    boost::this_thread::interruption_point();
}

std::string traffic::next_frame(size_t size, double now, double timeout)
{
    std::string frame(size, 0);
    auto *const bytes = reinterpret_cast<uint8_t *>(frame.data());
    size_t length = locked(dstc_traffic_fill_frame, bytes, size, now);
    if (length == 0 && timeout > 0 && !drained()) {
        wait(timeout);
        length = locked(dstc_traffic_fill_frame, bytes, size, now);
    }
    frame.resize(length);
    return frame;
}

void traffic::take_frame(const uint8_t *frame, size_t length)
{
    constexpr double between_checks_for_stop = 0.05; /* seconds */
    locked(dstc_traffic_take_frame, frame, length);
    while (!locked(dstc_traffic_flush))
        wait(between_checks_for_stop);
}

} // namespace gr::dstc
