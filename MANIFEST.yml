title: gr-dstc
version: 1.2.0
brief: Cooperative relaying with distributed space-time codes
tags: [sdr, ofdm, relay, cooperative diversity, space-time coding, usrp]
author: [The gr-dstc project]
copyright_owner: [The gr-dstc project]
license: GPL-3.0-or-later
gr_supported_version: ['3.10']
description: |-
  Relays that share no clock or carrier forward a source's frames as one space-time code. The module
  has blocks for each stage of the published schemes, free-running nodes for USRPs, and a two-way
  link that relays only when it pays. Its simulators and its virtual USRP need no hardware.
file_format: 1
