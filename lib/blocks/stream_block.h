/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What every block shares: its dealings with the scheduler. */
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/dstc/profile.h>

namespace gr::dstc
{

/* The part of a buffer that a block has yet to read or write. */
template <class Byte> struct window {
    Byte *data = nullptr;
    size_t item_size = 0;
    size_t count = 0;
    uint64_t position = 0; /* of `data` in the stream */
    bool ended = false;    /* an input that has nothing beyond `count` */

    void advance(size_t items)
    {
        data += items * item_size;
        count -= items;
        position += items;
    }

    auto samples() const
    {
        using sample = std::conditional_t<std::is_const_v<Byte>, const dstc_cf32, dstc_cf32>;
        return reinterpret_cast<sample *>(data);
    }
};

using input = window<const uint8_t>;
using output = window<uint8_t>;

gr::io_signature::sptr sample_streams(size_t count);

/* A block whose ports move independently, and that learns when an input ends. It asks for no
 * particular buffer size, and runs whenever any input has news. */
class stream_block : virtual public gr::block
{
  public:
    void forecast(int noutput_items, gr_vector_int &required) final;
    int general_work(int noutput_items, gr_vector_int &ninput_items,
                     gr_vector_const_void_star &input_items,
                     gr_vector_void_star &output_items) final;
    bool check_topology(int inputs, int outputs) override;
    bool start() override;

    /* Has flow() called again though no stream has moved. Any thread may call it. */
    void wake();

  protected:
    stream_block();

    /* Advances the windows as far as it can. Returns false when the block is finished. */
    virtual bool flow(std::vector<input> &inputs, std::vector<output> &outputs) = 0;

    /* The flowgraph starts again, after unlock() or stop(). GNU Radio has dropped what its buffers
     * held, a different amount on each branch, and counts positions from 0. Branches line up again
     * only if every block drops what it holds of the old streams too. */
    virtual void restart() = 0;

    /* Closes `queue` when a block that sends this one messages ends. The scheduler would end this
     * block with packets in its queue, or not at all if it has a stream input. */
    template <class Queue> void close_when_feeder_ends(Queue &queue)
    {
        set_msg_handler(d_system_port, [this, &queue](const pmt::pmt_t &message) {
            if (pmt::is_pair(message) && pmt::eqv(pmt::car(message), d_pmt_done))
                queue.close();
        });
    }

    /* Only for start(). The first is the block at which the first input's stream begins, and the
     * second those that read the first output. */
    gr::block_sptr stream_origin();
    std::vector<gr::block_sptr> stream_readers();

    /* The position after the newest item of an input, which may have grown since flow() began. */
    uint64_t written_to(unsigned port);

    /* The position up to which flow() has taken the first input; 0 if there is none. */
    uint64_t taken_to() const { return d_inputs.empty() ? 0 : d_inputs[0].position; }

  private:
    struct backlog {
        int items = 0; /* in the scheduler's buffer */
        bool ended = false;
        int spent = 0; /* of `items`, those that flow() has already taken */
    };

    backlog backlog_of(unsigned port);

    std::pair<int, int> d_ports; /* connected inputs and outputs */
    std::vector<backlog> d_left; /* after the last flow() */
    std::vector<input> d_inputs;
    std::vector<output> d_outputs;
    const pmt::pmt_t d_wake = pmt::mp("wake");
    bool d_awake = true; /* flow() has work though no input has news */
    bool d_started = false;
};

} // namespace gr::dstc
