# SPDX-License-Identifier: GPL-3.0-or-later
id: dstc_relay
label: Relay
category: '[DSTC]/Nodes'
flags: [python, cpp]

parameters:
- {id: profile, label: Profile, dtype: raw, default: profile, hide: part}
- {id: index, label: Relay, dtype: int, default: '1'}
- id: timed
  label: Output
  dtype: enum
  options: ['False', 'True']
  option_labels: [Timeline, Timed bursts]
- id: length_tag
  label: Length Tag
  dtype: string
  default: packet_len
  hide: ${ 'part' if timed == 'True' else 'all' }
- {id: frames, label: Frames, dtype: int, default: '0', hide: part}
- id: self_trim
  label: Self-Trim
  dtype: enum
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'all' if timed != 'True' else 'none' if self_trim == 'True' else 'part' }
- {id: user, label: User, dtype: int, default: '1', hide: "${ 'none' if user != 1 or profile and profile.has_beacon() else 'part' }"}

inputs:
- {domain: stream, dtype: complex}
- {domain: message, id: async_msgs, optional: true,
   hide: "${ __import__('gnuradio.dstc.grc', fromlist='*').hidden(timed != 'True', 'with a Timeline') }"}

outputs:
- {domain: stream, dtype: complex}

asserts:
- "${ dstc.grc.require(lambda: not (timed == self_trim == 'True' and profile.has_beacon()), 'Turn Self-Trim off: the beacon gives a timing advance in its place.') }"
- "${ dstc.grc.require(lambda: frames >= 0, 'Frames cannot be negative.') }"
- ${ dstc.grc.can_make(dstc.relay, profile, index, user=user) }

templates:
  imports: from gnuradio import dstc
  make: |-
    dstc.relay(${profile}, ${index}, timed=${timed}, length_tag=${length_tag}, frames=${frames}, user=${user})
    % if timed == self_trim == 'True':
    self.${id}.set_self_trim(True)
    % endif
  callbacks:
  - ${ 'set_profile(%s)' % profile if profile.isidentifier() else '' }

cpp_templates:
  includes: ['#include <gnuradio/dstc/grc.h>', '#include <gnuradio/dstc/nodes.h>']
  declarations: gr::dstc::relay::sptr ${id};
  make: |-
    <% from gnuradio.dstc.grc import cpp %>\
    this->${id} = gr::dstc::relay::make(gr::dstc::grc::loaded(${profile}), ${index}, ${cpp(timed)}, ${cpp(length_tag)}, ${frames}, ${user});
    % if timed == self_trim == 'True':
    this->${id}->set_self_trim(true);
    % endif
  callbacks:
  - set_profile(gr::dstc::grc::loaded(${profile}))
  link: [gnuradio::gnuradio-dstc]
  packages: [gnuradio-dstc]

documentation: >-
    A relay node. It finds the source's bursts, locks to their carrier, applies its part of the
    code, and sends the result a fixed time after it heard them. The profile's forward says
    whether it amplifies or decodes. Its timeline is aligned sample for sample with the input.
    With duplex = on it serves both directions of the two-way link.


    A timed burst that is already late is dropped and counted. If that happens often, raise the
    profile's hold.


    Profile: The ID of a Profile block. A change while the flowgraph runs needs a restart, and the
    block says so.


    Relay: Which relay this is, from 1 to the profile's relays. Each needs its own number.


    Output: Timeline is a continuous stream with zeros between bursts, for a file or a Relay
    Channel. Timed bursts are for a USRP Sink: connect its async_msgs to count those that it found
    late.


    Length Tag: The tag that holds a timed burst's length. It must equal the USRP Sink's TSB tag
    name.


    Frames: The block ends after it has forwarded this many. 0 means never.


    Self-Trim: Measures by how many samples this radio sends late, from its own bursts as they leak
    into its receiver, and cancels that. Radios of mixed models then need no trim.


    User: Whose relay this is, from 1 to the profile's users.

file_format: 1
