# SPDX-License-Identifier: GPL-3.0-or-later
id: dstc_fec_encoder
label: FEC Encoder
category: '[DSTC]/Stages'
flags: [python, cpp]

parameters:
- {id: profile, label: Profile, dtype: raw, default: profile, hide: part}

inputs:
- {domain: stream, dtype: byte}

outputs:
- {domain: stream, dtype: byte}

asserts:
- ${ dstc.grc.can_make(dstc.fec_encoder, profile) }

templates:
  imports: from gnuradio import dstc
  make: dstc.fec_encoder(${profile})
  callbacks:
  - ${ 'set_profile(%s)' % profile if profile.isidentifier() else '' }

cpp_templates:
  includes: ['#include <gnuradio/dstc/grc.h>', '#include <gnuradio/dstc/stage.h>']
  declarations: gr::dstc::stage::sptr ${id};
  make: |-
    this->${id} = gr::dstc::stage::fec_encoder(gr::dstc::grc::loaded(${profile}));
  callbacks:
  - set_profile(gr::dstc::grc::loaded(${profile}))
  link: [gnuradio::gnuradio-dstc]
  packages: [gnuradio-dstc]

documentation: >-
    Encodes and interleaves a frame of data bits with the profile's fec and fec-rate. Each byte
    holds one bit, and the first byte of the stream starts a frame of profile.size('data_bits')
    bits. If relays decode, it adds the CRC that they need, and FEC Decoder removes it.


    Profile: The ID of a Profile block. A change while the flowgraph runs needs a restart, and the
    block says so.

file_format: 1
