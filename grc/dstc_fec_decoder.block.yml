# SPDX-License-Identifier: GPL-3.0-or-later
id: dstc_fec_decoder
label: FEC Decoder
category: '[DSTC]/Stages'
flags: [python, cpp]

parameters:
- {id: profile, label: Profile, dtype: raw, default: profile, hide: part}

inputs:
- {domain: stream, dtype: float}

outputs:
- {domain: stream, dtype: byte}

asserts:
- ${ dstc.grc.can_make(dstc.fec_decoder, profile) }

templates:
  imports: from gnuradio import dstc
  make: dstc.fec_decoder(${profile})
  callbacks:
  - ${ 'set_profile(%s)' % profile if profile.isidentifier() else '' }

cpp_templates:
  includes: ['#include <gnuradio/dstc/grc.h>', '#include <gnuradio/dstc/stage.h>']
  declarations: gr::dstc::stage::sptr ${id};
  make: |-
    this->${id} = gr::dstc::stage::fec_decoder(gr::dstc::grc::loaded(${profile}));
  callbacks:
  - set_profile(gr::dstc::grc::loaded(${profile}))
  link: [gnuradio::gnuradio-dstc]
  packages: [gnuradio-dstc]

documentation: >-
    Deinterleaves and decodes a frame of soft bits, which are positive for 0, to data bits, one in
    each byte.


    Profile: The ID of a Profile block. A change while the flowgraph runs needs a restart, and the
    block says so.

file_format: 1
