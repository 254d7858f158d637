# SPDX-License-Identifier: GPL-3.0-or-later
id: dstc_ofdm_modulator
label: OFDM Modulator
category: '[DSTC]/Stages'
flags: [python, cpp]

parameters:
- {id: profile, label: Profile, dtype: raw, default: profile, hide: part}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ dstc.grc.can_make(dstc.ofdm_modulator, profile) }

templates:
  imports: from gnuradio import dstc
  make: dstc.ofdm_modulator(${profile})
  callbacks:
  - ${ 'set_profile(%s)' % profile if profile.isidentifier() else '' }

cpp_templates:
  includes: ['#include <gnuradio/dstc/grc.h>', '#include <gnuradio/dstc/stage.h>']
  declarations: gr::dstc::stage::sptr ${id};
  make: |-
    this->${id} = gr::dstc::stage::ofdm_modulator(gr::dstc::grc::loaded(${profile}));
  callbacks:
  - set_profile(gr::dstc::grc::loaded(${profile}))
  link: [gnuradio::gnuradio-dstc]
  packages: [gnuradio-dstc]

documentation: >-
    Turns a frame of symbols into the source's samples: transform, cyclic prefix and pulse
    shaping, as the profile's scheme has them. With scheme = single-carrier there is no transform.


    Profile: The ID of a Profile block. A change while the flowgraph runs needs a restart, and the
    block says so.

file_format: 1
