# SPDX-License-Identifier: GPL-3.0-or-later
id: dstc_link_end
label: Link
category: '[DSTC]/Nodes'
flags: [python, cpp]

parameters:
- {id: profile, label: Profile, dtype: raw, default: profile, hide: part}
- {id: end, label: End, dtype: string, options: [source, destination]}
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
- {id: queue, label: Queue (packets), dtype: int, default: '64', hide: part}
- id: self_trim
  label: Self-Trim
  dtype: enum
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'all' if timed != 'True' else 'none' if self_trim == 'True' else 'part' }
- {id: tun, label: Interface, category: Host, dtype: string, default: '', hide: "${ 'none' if tun else 'part' }"}
- {id: address, label: Address, category: Host, dtype: string, default: '', hide: "${ 'none' if address else 'part' }"}
- {id: udp_in, label: UDP In, category: Host, dtype: string, default: '', hide: "${ 'none' if udp_in else 'part' }"}
- {id: udp_out, label: UDP Out, category: Host, dtype: string, default: '', hide: "${ 'none' if udp_out else 'part' }"}

inputs:
- {domain: stream, dtype: complex}
- {domain: message, id: pdus, optional: true,
   hide: "${ __import__('gnuradio.dstc.grc', fromlist='*').hidden(bool(tun or udp_in or udp_out), 'with an Interface or UDP') }"}
- {domain: message, id: async_msgs, optional: true,
   hide: "${ __import__('gnuradio.dstc.grc', fromlist='*').hidden(timed != 'True', 'with a Timeline') }"}

outputs:
- {domain: stream, dtype: complex}
- {domain: message, id: pdus, optional: true,
   hide: "${ __import__('gnuradio.dstc.grc', fromlist='*').hidden(bool(tun or udp_in or udp_out), 'with an Interface or UDP') }"}
- {domain: message, id: ready, optional: true,
   hide: "${ __import__('gnuradio.dstc.grc', fromlist='*').hidden(bool(tun or udp_in or udp_out), 'with an Interface or UDP') }"}

asserts:
- "${ dstc.grc.require(lambda: 1 <= queue <= 65536, 'Queue is from 1 to 65536 packets.') }"
- "${ dstc.grc.require(lambda: tun or not address, 'An Address needs the name of an Interface.') }"
- ${ dstc.grc.can_make(dstc.link_end, profile, end) }

templates:
  imports: from gnuradio import dstc
  make: |-
    dstc.link_end(${profile}, ${end}, timed=${timed}, length_tag=${length_tag}, queue=${queue})
    % if timed == self_trim == 'True':
    self.${id}.set_self_trim(True)
    % endif
    % if tun() or udp_in() or udp_out():
    self.${id}.set_traffic(dstc.traffic(${profile}, tun=${tun}, address=${address}, udp_in=${udp_in}, udp_out=${udp_out}))
    % endif
  callbacks:
  - ${ 'set_profile(%s)' % profile if profile.isidentifier() else '' }

cpp_templates:
  includes: ['#include <gnuradio/dstc/grc.h>', '#include <gnuradio/dstc/link_end.h>']
  declarations: gr::dstc::link_end::sptr ${id};
  make: |-
    <% from gnuradio.dstc.grc import cpp %>\
    this->${id} = gr::dstc::link_end::make(gr::dstc::grc::loaded(${profile}), ${cpp(end)}, ${cpp(timed)}, ${cpp(length_tag)}, ${queue});
    % if timed == self_trim == 'True':
    this->${id}->set_self_trim(true);
    % endif
    % if tun() or udp_in() or udp_out():
    this->${id}->set_traffic(gr::dstc::traffic::make(gr::dstc::grc::loaded(${profile}), ${cpp(tun)}, ${cpp(address)}, ${cpp(udp_in)}, ${cpp(udp_out)}));
    % endif
  callbacks:
  - set_profile(gr::dstc::grc::loaded(${profile}))
  link: [gnuradio::gnuradio-dstc]
  packages: [gnuradio-dstc]

documentation: >-
    One end of the two-way link. It hears the stream on its input, and sends on its output. Packets
    of 1 to 65535 bytes that go into pdus come out of the other end's pdus, once, whole and in order.
    The link repeats lost frames, chooses its modulation, and uses the relays when they pay.


    The ready port asks for packets as room appears, so a producer that answers each message with
    one fills the link and loses nothing.


    With a field of the Host tab, the block carries the host's own traffic in place of PDUs. Set
    such a field at both ends.


    Profile: The ID of a Profile block with duplex = on, as in the preset link. A change while the
    flowgraph runs needs a restart, and the block says so.


    End: A link has one source, which assigns the time slots, and one destination. Both send and
    receive packets.


    Output: Timeline is a continuous stream with zeros between bursts, for a Link Channel. Timed
    bursts are for a USRP Sink, with the same radio's USRP Source on the input. Connect the sink's
    async_msgs to count the bursts that it found late.


    Length Tag: The tag that holds a timed burst's length. It must equal the USRP Sink's TSB tag
    name.


    Queue (packets): How many PDUs may wait, from 1 to 65536. Those that find it full are dropped
    and counted.


    Self-Trim: Measures by how many samples this radio sends late, from its own bursts as they leak
    into its receiver, and cancels that. Radios of mixed models then need no trim.


    Interface: The name of a network interface, such as dstc0, whose IP packets the link carries.
    Making one needs privileges; if they are missing, the error says how to prepare it.


    Address: The interface's address, such as 10.44.0.1/24.


    UDP In: [HOST:]PORT. Sends the datagrams that arrive there. HOST is 127.0.0.1 unless given.


    UDP Out: [HOST:]PORT. Delivers the other end's datagrams there.

file_format: 1
