# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB flowgraphs CONFIGURE_DEPENDS *.grc *.py)
install(DIRECTORY cpp DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/dstc)
install(FILES ${flowgraphs} DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/dstc)
