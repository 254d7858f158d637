/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The blocks lean on GNU Radio 3.10's scheduler beyond what gr::block promises, in these places:
 *  - backlog_of(), stream_origin() and stream_readers() read the scheduler's buffers.
 *  - forecast() and general_work() rely on when it calls, blocks and ends a block.
 *  - close_when_feeder_ends() replaces its handler of the "system" port.
 *  - destination.cc and transmitter_block.cc rely on how it sizes buffers. */
#include "blocks/stream_block.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>

#include <algorithm>

namespace gr::dstc
{

gr::io_signature::sptr sample_streams(size_t count)
{
    const int ports = static_cast<int>(count);
    return gr::io_signature::make(ports, ports, ports ? sizeof(dstc_cf32) : 0);
}

stream_block::stream_block()
{
    set_tag_propagation_policy(TPP_DONT);
    message_port_register_in(d_wake);
    set_msg_handler(d_wake, [this](const pmt::pmt_t & /*message*/) { d_awake = true; });
}

bool stream_block::check_topology(int inputs, int outputs)
{
    d_ports = {inputs, outputs};
    return true;
}

bool stream_block::start()
{
    if (std::exchange(d_started, true))
        restart();
    d_left.assign(d_ports.first, {});
    d_inputs.assign(d_ports.first, {});
    d_outputs.resize(d_ports.second);
    d_awake = true;
    return true;
}

void stream_block::wake()
{
    _post(d_wake, pmt::PMT_T);
}

gr::block_sptr stream_block::stream_origin()
{
    gr::block_sptr writer;
    for (auto reader = detail(); reader && reader->ninputs() > 0; reader = writer->detail())
        writer = reader->input(0)->buffer()->link();
    return writer;
}

std::vector<gr::block_sptr> stream_block::stream_readers()
{
    const gr::buffer_sptr buffer = detail()->output(0);
    std::vector<gr::block_sptr> readers;
    for (size_t index = 0; index < buffer->nreaders(); index++)
        readers.push_back(buffer->reader(index)->link());
    return readers;
}

/* gr::block never tells a block that an input has ended: it stops the block, with no call in which
 * to write the last burst or frame. Nor does it show an input's items to forecast(), or those that
 * arrive during general_work(), by which a relay knows that it is late. Only the buffer's reader
 * has these. */
stream_block::backlog stream_block::backlog_of(unsigned port)
{
    const auto reader = detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return {reader->items_available(), reader->done()};
}

uint64_t stream_block::written_to(unsigned port)
{
    return nitems_read(port) + backlog_of(port).items;
}

/* The scheduler can only wait for all inputs at once. So ask for nothing if any of them has news,
 * and otherwise for one more item on the emptiest that is still open. */
void stream_block::forecast(int /*noutput_items*/, gr_vector_int &required)
{
    std::fill(required.begin(), required.end(), 0);
    if (d_awake)
        return;
    for (size_t port = 0; port < d_left.size(); port++) {
        const backlog now = backlog_of(port);
        if (now.items != d_left[port].items || now.ended != d_left[port].ended)
            return;
    }
    const auto emptiest =
        std::min_element(d_left.begin(), d_left.end(), [](const auto &one, const auto &other) {
            return std::pair(one.ended, one.items) < std::pair(other.ended, other.items);
        });
    if (emptiest != d_left.end())
        required[emptiest - d_left.begin()] = emptiest->items + 1;
}

int stream_block::general_work(int noutput_items, gr_vector_int &ninput_items,
                               gr_vector_const_void_star &input_items,
                               gr_vector_void_star &output_items)
{
    for (int port = 0; port < static_cast<int>(d_inputs.size()); port++) {
        const backlog now = backlog_of(port);
        d_inputs[port] = {static_cast<const uint8_t *>(input_items[port]),
                          static_cast<size_t>(input_signature()->sizeof_stream_item(port)),
                          static_cast<size_t>(ninput_items[port]), nitems_read(port),
                          now.ended && now.items == ninput_items[port]};
        d_inputs[port].advance(d_left[port].spent);
    }
    for (int port = 0; port < static_cast<int>(d_outputs.size()); port++)
        d_outputs[port] = {static_cast<uint8_t *>(output_items[port]),
                           static_cast<size_t>(output_signature()->sizeof_stream_item(port)),
                           static_cast<size_t>(noutput_items), nitems_written(port)};

    d_awake = false;
    const bool goes_on = flow(d_inputs, d_outputs);

    for (int port = 0; port < static_cast<int>(d_inputs.size()); port++) {
        const int taken = ninput_items[port] - static_cast<int>(d_inputs[port].count);
        /* The scheduler ends a block without outputs, unasked, as soon as one input is empty and
         * done. An item left in each buffer keeps the block alive until flow() says otherwise. */
        const int spent = d_outputs.empty() && taken > 0 ? 1 : 0;
        consume(port, taken - spent);
        d_left[port] = {ninput_items[port] - taken + spent, d_inputs[port].ended, spent};
    }
    for (int port = 0; port < static_cast<int>(d_outputs.size()); port++) {
        produce(port, noutput_items - static_cast<int>(d_outputs[port].count));
        if (d_outputs[port].count == 0)
            d_awake = true;
    }
    return goes_on ? WORK_CALLED_PRODUCE : WORK_DONE;
}

} // namespace gr::dstc
