/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Sends three packets through two relays, with no direct path, and prints those that arrive. */
#include <gnuradio/dstc/nodes.h>
#include <gnuradio/dstc/relay_channel.h>
#include <gnuradio/top_block.h>

#include <iostream>

int main()
{
    using namespace gr::dstc;
    const profile settings("radio", {{"relays", "2"}, {"snr", "30"}, {"direct", "off"}});
    const uint64_t seed = 1;
    const bool free_running = true;

    const auto sender = source::make(settings);
    const auto first_hop = relay_channel::make(settings, "first", seed, free_running);
    const auto second_hop = relay_channel::make(settings, "second", seed, free_running);
    const auto receiver = destination::make(settings);

    const auto top = gr::make_top_block("loopback");
    top->connect(sender, 0, first_hop, 0);
    for (int port = 0; port < 2; port++) {
        const auto forwarder = relay::make(settings, port + 1);
        top->connect(first_hop, port, forwarder, 0);
        top->connect(forwarder, 0, second_hop, port);
    }
    top->connect(second_hop, 0, receiver, 0);

    receiver->set_packet_handler([](const dstc_packet &packet) {
        if (packet.valid)
            std::cout << std::string(packet.payload, packet.payload + packet.length) << '\n';
    });
    for (const char *word : {"through", "two", "relays"})
        sender->send(word);
    sender->finish();
    top->run();
}
