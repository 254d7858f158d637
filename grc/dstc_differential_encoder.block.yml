# SPDX-License-Identifier: GPL-3.0-or-later
id: dstc_differential_encoder
label: Differential Encoder
category: '[DSTC]/Stages'
flags: [python, cpp]

parameters:
- {id: profile, label: Profile, dtype: raw, default: profile, hide: part}
- {id: user, label: User, dtype: int, default: '1', hide: "${ 'none' if profile and profile.users > 1 else 'part' }"}

inputs:
- {domain: stream, dtype: byte}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ dstc.grc.can_make(dstc.differential_encoder, profile, user) }

templates:
  imports: from gnuradio import dstc
  make: dstc.differential_encoder(${profile}, ${user})
  callbacks:
  - ${ 'set_profile(%s)' % profile if profile.isidentifier() else '' }

cpp_templates:
  includes: ['#include <gnuradio/dstc/grc.h>', '#include <gnuradio/dstc/stage.h>']
  declarations: gr::dstc::stage::sptr ${id};
  make: |-
    this->${id} = gr::dstc::stage::differential_encoder(gr::dstc::grc::loaded(${profile}), ${user});
  callbacks:
  - set_profile(gr::dstc::grc::loaded(${profile}))
  link: [gnuradio::gnuradio-dstc]
  packages: [gnuradio-dstc]

documentation: >-
    Maps coded bits to space-time codewords, and encodes each against the block before it. Every
    frame starts with a reference block. Needs detector = differential.


    Profile: The ID of a Profile block. A change while the flowgraph runs needs a restart, and the
    block says so.


    User: Whose signal this is, from 1 to the profile's users. It matters only with scheme =
    cdsts.

file_format: 1
