# SPDX-License-Identifier: GPL-3.0-or-later
id: dstc_source
label: Source
category: '[DSTC]/Nodes'
flags: [python, cpp]

parameters:
- {id: profile, label: Profile, dtype: raw, default: profile, hide: part}
- id: timed
  label: Output
  dtype: enum
  options: ['False', 'True']
  option_labels: [Timeline, Timed bursts]
- {id: queue, label: Queue (packets), dtype: int, default: '64', hide: part}
- {id: lead, label: Lead (s), dtype: real, default: '0.05', hide: "${ 'part' if timed == 'True' else 'all' }"}
- id: length_tag
  label: Length Tag
  dtype: string
  default: packet_len
  hide: ${ 'part' if timed == 'True' else 'all' }
- {id: udp_in, label: UDP In, dtype: string, default: '', hide: "${ 'none' if udp_in else 'part' }"}
- {id: user, label: User, dtype: int, default: '1', hide: "${ 'none' if user != 1 or profile and profile.has_beacon() else 'part' }"}

inputs:
- {domain: stream, dtype: complex, label: clock,
   hide: "${ __import__('gnuradio.dstc.grc', fromlist='*').hidden(timed != 'True' and not (profile and profile.has_beacon()), 'with a Timeline') }"}
- {domain: message, id: pdus, optional: "${ bool(udp_in) }"}
- {domain: message, id: async_msgs, optional: true,
   hide: "${ __import__('gnuradio.dstc.grc', fromlist='*').hidden(timed != 'True', 'with a Timeline') }"}

outputs:
- {domain: stream, dtype: complex}
- {domain: message, id: ready, optional: true}

asserts:
- "${ dstc.grc.require(lambda: 1 <= queue <= 65536, 'Queue is from 1 to 65536 packets.') }"
- "${ dstc.grc.require(lambda: 1e-4 <= lead <= 10, 'Lead is from 0.0001 to 10 seconds.') }"
- ${ dstc.grc.can_make(dstc.source, profile, user=user) }

templates:
  imports: from gnuradio import dstc
  make: |-
    dstc.source(${profile}, timed=${timed}, queue=${queue}, lead=${lead}, length_tag=${length_tag}, user=${user})
    % if udp_in():
    self.${id}.set_traffic(dstc.traffic(${profile}, udp_in=${udp_in}))
    % endif
  callbacks:
  - ${ 'set_profile(%s)' % profile if profile.isidentifier() else '' }

cpp_templates:
  includes: ['#include <gnuradio/dstc/grc.h>', '#include <gnuradio/dstc/nodes.h>']
  declarations: gr::dstc::source::sptr ${id};
  make: |-
    <% from gnuradio.dstc.grc import cpp %>\
    this->${id} = gr::dstc::source::make(gr::dstc::grc::loaded(${profile}), ${cpp(timed)}, ${queue}, ${lead}, ${cpp(length_tag)}, ${user});
    % if udp_in():
    this->${id}->set_traffic(gr::dstc::traffic::make(gr::dstc::grc::loaded(${profile}), "", "", ${cpp(udp_in)}));
    % endif
  callbacks:
  - set_profile(gr::dstc::grc::loaded(${profile}))
  link: [gnuradio::gnuradio-dstc]
  packages: [gnuradio-dstc]

documentation: >-
    The source node. Each message on pdus becomes one burst, in the next free time slot. It
    may be a PDU, a bare byte vector or a symbol, of at most profile.timing('payload') bytes.


    The ready port asks for packets as room appears, so a producer that answers each message with
    one fills every time slot and loses nothing.


    Profile: The ID of a Profile block. A change while the flowgraph runs needs a restart, and the
    block says so.


    Output: Timeline is a continuous stream with zeros between bursts, for a file or a Relay
    Channel. Timed bursts are for a USRP Sink: connect its async_msgs to count those that it found
    late. They also need the same radio's USRP Source on clock, from which the block reads the
    time.


    Queue (packets): How many packets may wait, from 1 to 65536. Those that find it full are
    dropped and counted.


    Lead (s): A timed burst is handed over between once and twice this long before it is due. From
    0.0001 to 10. Raise it if bursts are late.


    Length Tag: The tag that holds a timed burst's length. It must equal the USRP Sink's TSB tag
    name.


    UDP In: [HOST:]PORT. Sends the datagrams that arrive there, to a Destination with UDP Out. Small
    ones share a frame, and large ones span several. HOST is 127.0.0.1 unless given.


    User: Whose source this is, from 1 to the profile's users. With a beacon, which several users
    imply, the source must hear it on clock, and the profile's hold takes the place of Lead.

file_format: 1
