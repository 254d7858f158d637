# SPDX-License-Identifier: GPL-3.0-or-later
id: dstc_despreader
label: Despreader
category: '[DSTC]/Stages'
flags: [python, cpp]

parameters:
- {id: profile, label: Profile, dtype: raw, default: profile, hide: part}
- {id: path, label: Path, dtype: enum, options: [relayed, direct], option_labels: [Relayed, Direct]}
- {id: user, label: User, dtype: int, default: '1'}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ dstc.grc.can_make(dstc.despreader, profile, path, user) }

templates:
  imports: from gnuradio import dstc
  make: dstc.despreader(${profile}, '${path}', ${user})
  callbacks:
  - ${ 'set_profile(%s)' % profile if profile.isidentifier() else '' }

cpp_templates:
  includes: ['#include <gnuradio/dstc/grc.h>', '#include <gnuradio/dstc/stage.h>']
  declarations: gr::dstc::stage::sptr ${id};
  make: |-
    this->${id} = gr::dstc::stage::despreader(gr::dstc::grc::loaded(${profile}), "${path}", ${user});
  callbacks:
  - set_profile(gr::dstc::grc::loaded(${profile}))
  link: [gnuradio::gnuradio-dstc]
  packages: [gnuradio-dstc]

documentation: >-
    Correlates received chips with one user's codes at every delay that the RAKE Receiver may
    choose. It takes the place of Destination Demod with scheme = cdsts.


    Profile: The ID of a Profile block. A change while the flowgraph runs needs a restart, and the
    block says so.


    Path: Relayed for the relays' signal, after the second hop; Direct for the source's own, after
    the direct hop.


    User: Whose signal this is, from 1 to the profile's users.

file_format: 1
