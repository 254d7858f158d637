# SPDX-License-Identifier: GPL-3.0-or-later
id: dstc_coherent_encoder
label: Training/Coherent Encoder
category: '[DSTC]/Stages'
flags: [python, cpp]

parameters:
- {id: profile, label: Profile, dtype: raw, default: profile, hide: part}

inputs:
- {domain: stream, dtype: byte}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ dstc.grc.can_make(dstc.coherent_encoder, profile) }

templates:
  imports: from gnuradio import dstc
  make: dstc.coherent_encoder(${profile})
  callbacks:
  - ${ 'set_profile(%s)' % profile if profile.isidentifier() else '' }

cpp_templates:
  includes: ['#include <gnuradio/dstc/grc.h>', '#include <gnuradio/dstc/stage.h>']
  declarations: gr::dstc::stage::sptr ${id};
  make: |-
    this->${id} = gr::dstc::stage::coherent_encoder(gr::dstc::grc::loaded(${profile}));
  callbacks:
  - set_profile(gr::dstc::grc::loaded(${profile}))
  link: [gnuradio::gnuradio-dstc]
  packages: [gnuradio-dstc]

documentation: >-
    Maps coded bits to the code's symbols. With detector = training, each frame starts with
    pilots.


    It takes the place of the Differential Encoder when detector is training or coherent.


    Profile: The ID of a Profile block. A change while the flowgraph runs needs a restart, and the
    block says so.

file_format: 1
