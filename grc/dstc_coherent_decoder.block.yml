# SPDX-License-Identifier: GPL-3.0-or-later
id: dstc_coherent_decoder
label: Training/Coherent Decoder
category: '[DSTC]/Stages'
flags: [python, cpp]

parameters:
- {id: profile, label: Profile, dtype: raw, default: profile, hide: part}
- {id: seed, label: Channel Seed, dtype: int, default: '1', hide: part}

inputs:
- domain: stream
  dtype: complex
  multiplicity: "${ __import__('gnuradio.dstc.grc', fromlist='*').ports(lambda: 2 if profile.relays and profile.direct else 1) }"

outputs:
- {domain: stream, dtype: float}

asserts:
- ${ dstc.grc.can_make(dstc.coherent_decoder, profile, seed) }

templates:
  imports: from gnuradio import dstc
  make: dstc.coherent_decoder(${profile}, ${seed})
  callbacks:
  - ${ 'set_profile(%s)' % profile if profile.isidentifier() else '' }

cpp_templates:
  includes: ['#include <gnuradio/dstc/grc.h>', '#include <gnuradio/dstc/stage.h>']
  declarations: gr::dstc::stage::sptr ${id};
  make: |-
    this->${id} = gr::dstc::stage::coherent_decoder(gr::dstc::grc::loaded(${profile}), ${seed});
  callbacks:
  - set_profile(gr::dstc::grc::loaded(${profile}))
  link: [gnuradio::gnuradio-dstc]
  packages: [gnuradio-dstc]

documentation: >-
    Gives soft bits that are positive for 0. With detector = training it estimates the channel
    from the pilots. With detector = coherent it is told the truth.


    With direct = on there are two inputs: first the relayed signal, then the direct one.


    Profile: The ID of a Profile block. A change while the flowgraph runs needs a restart, and the
    block says so.


    Channel Seed: The Seed of the Relay Channel blocks. It matters only with detector = coherent,
    where the block works out the true channel.

file_format: 1
