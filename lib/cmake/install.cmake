# SPDX-License-Identifier: GPL-3.0-or-later
# The C library and what belongs to no one folder. Other folders install their own parts.
include(CMakePackageConfigHelpers)

install(TARGETS dstc EXPORT dstc)
install(DIRECTORY include/dstc TYPE INCLUDE)

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/dstc)
install(EXPORT dstc NAMESPACE dstc:: FILE dstcConfig.cmake DESTINATION ${config_dir})
write_basic_package_version_file(dstcConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/dstcConfigVersion.cmake DESTINATION ${config_dir})

file(RELATIVE_PATH pc_includedir
     ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(lib/cmake/dstc.pc.in dstc.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/dstc.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

install(DIRECTORY examples/c examples/codes examples/profiles
        DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/dstc)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(FILES README.md TYPE DOC OPTIONAL)
install(DIRECTORY docs TYPE DOC OPTIONAL)

if(DSTC_GNURADIO)
    set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-dstc)
    install(EXPORT gnuradio-dstc NAMESPACE gnuradio:: FILE gnuradio-dstcTargets.cmake
            DESTINATION ${config_dir})
    install(FILES lib/cmake/gnuradio-dstcConfig.cmake DESTINATION ${config_dir})
    install(FILES ${PROJECT_BINARY_DIR}/dstcConfigVersion.cmake DESTINATION ${config_dir}
            RENAME gnuradio-dstcConfigVersion.cmake)

    # For ./run: a python3 that has GNU Radio. It gets its template's permissions.
    configure_file(lib/cmake/python3.in interpreter/python3 @ONLY)
endif()

# Last, since it lists all that went before.
if(TARGET dstc_air)
    set(has_virtual_usrp ON)
endif()
configure_file(lib/cmake/finish.cmake.in finish.cmake @ONLY)
install(SCRIPT ${PROJECT_BINARY_DIR}/finish.cmake)

add_custom_target(uninstall COMMAND ${CMAKE_INSTALL_PREFIX}/share/gr-dstc/uninstall VERBATIM)
