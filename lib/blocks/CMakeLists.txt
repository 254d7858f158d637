# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB sources CONFIGURE_DEPENDS *.cc)
find_library(FFTW_THREADS_LIBRARY fftw3f_threads HINTS ${FFTW_LIBRARY_DIRS} REQUIRED)
add_library(gnuradio-dstc SHARED ${sources})
target_link_libraries(gnuradio-dstc PUBLIC dstc gnuradio::gnuradio-runtime
                                    PRIVATE gnuradio::gnuradio-fft PkgConfig::FFTW
                                            ${FFTW_THREADS_LIBRARY})
target_include_directories(gnuradio-dstc PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_compile_features(gnuradio-dstc INTERFACE cxx_std_17)
dstc_compile_as_one(gnuradio-dstc)
set_target_properties(gnuradio-dstc PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
dstc_install_rpath(gnuradio-dstc ${CMAKE_INSTALL_LIBDIR})

install(TARGETS gnuradio-dstc EXPORT gnuradio-dstc)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/gnuradio TYPE INCLUDE)
