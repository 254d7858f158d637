# SPDX-License-Identifier: GPL-3.0-or-later
id: dstc_differential_decoder
label: Differential Decoder
category: '[DSTC]/Stages'
flags: [python, cpp]

parameters:
- {id: profile, label: Profile, dtype: raw, default: profile, hide: part}

inputs:
- domain: stream
  dtype: complex
  multiplicity: "${ __import__('gnuradio.dstc.grc', fromlist='*').ports(lambda: 2 if profile.relays and profile.direct else 1) }"

outputs:
- {domain: stream, dtype: float}

asserts:
- ${ dstc.grc.can_make(dstc.differential_decoder, profile) }

templates:
  imports: from gnuradio import dstc
  make: dstc.differential_decoder(${profile})
  callbacks:
  - ${ 'set_profile(%s)' % profile if profile.isidentifier() else '' }

cpp_templates:
  includes: ['#include <gnuradio/dstc/grc.h>', '#include <gnuradio/dstc/stage.h>']
  declarations: gr::dstc::stage::sptr ${id};
  make: |-
    this->${id} = gr::dstc::stage::differential_decoder(gr::dstc::grc::loaded(${profile}));
  callbacks:
  - set_profile(gr::dstc::grc::loaded(${profile}))
  link: [gnuradio::gnuradio-dstc]
  packages: [gnuradio-dstc]

documentation: >-
    Compares each block with the one before it, with no knowledge of channels or delays, and gives
    soft bits that are positive for 0.


    With direct = on there are two inputs: first the relayed signal, then the direct one.


    Profile: The ID of a Profile block. A change while the flowgraph runs needs a restart, and the
    block says so.

file_format: 1
