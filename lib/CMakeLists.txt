# SPDX-License-Identifier: GPL-3.0-or-later
# The C library. A folder uses only those before it in this list.
set(layers dsp capture text settings profile code detect fec ofdm relay spread channel
    layout packet training scheme frame burst frontend sync monitor phy cell mac traffic node medium sim)

find_package(Threads REQUIRED)
find_package(Iconv REQUIRED)
pkg_check_modules(VOLK REQUIRED IMPORTED_TARGET GLOBAL volk)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET GLOBAL fftw3f)
find_library(LIQUID_LIBRARY liquid REQUIRED)
find_path(LIQUID_INCLUDE_DIR liquid/liquid.h REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)

list(TRANSFORM layers APPEND /*.c OUTPUT_VARIABLE patterns)
file(GLOB sources CONFIGURE_DEPENDS ${patterns})
set(kernels ${sources})
list(FILTER kernels INCLUDE REGEX "kernels\\.c$")
list(FILTER sources EXCLUDE REGEX "kernels\\.c$")

add_library(dstc_options INTERFACE)
target_include_directories(dstc_options INTERFACE
    ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(dstc_options SYSTEM INTERFACE
    ${LIQUID_INCLUDE_DIR} ${RANDOM123_INCLUDE_DIR})
target_compile_definitions(dstc_options INTERFACE
    _XOPEN_SOURCE=700 DSTC_VERSION="${PROJECT_VERSION}")
# Distributions build at -O2, where GCC would leave most plain loops scalar.
set(gcc_options -fcx-limited-range -ftree-vectorize -fvect-cost-model=dynamic)
target_compile_options(dstc_options INTERFACE
    -fno-math-errno "$<$<COMPILE_LANG_AND_ID:C,GNU>:${gcc_options}>")
# Assertions guard array bounds and stay out of inner loops, so every build keeps them: what is
# tested is what is installed.
target_compile_options(dstc_options INTERFACE $<$<COMPILE_LANGUAGE:C>:-UNDEBUG>)
target_link_libraries(dstc_options INTERFACE
    PkgConfig::VOLK PkgConfig::FFTW ${LIQUID_LIBRARY} Threads::Threads Iconv::Iconv m)

add_library(dstc_objects OBJECT ${sources})
target_link_libraries(dstc_objects PRIVATE dstc_options)
set(objects $<TARGET_OBJECTS:dstc_objects>)

# Each *kernels.c is compiled once for every instruction set; dsp/isa.h picks one at run time.
set(isas portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    list(APPEND isas avx2 avx512)
endif()
set(flags_avx2 -mavx2 -mfma)
set(flags_avx512 ${flags_avx2} -mavx512f -mavx512bw -mavx512dq -mavx512vl -mprefer-vector-width=512)
foreach(isa IN LISTS isas)
    add_library(dstc_${isa} OBJECT ${kernels})
    target_link_libraries(dstc_${isa} PRIVATE dstc_options)
    target_compile_definitions(dstc_${isa} PRIVATE DSTC_ISA=${isa})
    target_compile_options(dstc_${isa} PRIVATE -ffp-contract=fast ${flags_${isa}})
    list(APPEND objects $<TARGET_OBJECTS:dstc_${isa}>)
endforeach()

add_library(dstc SHARED ${objects})
target_link_libraries(dstc PRIVATE dstc_options)
target_include_directories(dstc PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(dstc PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

# The same code with its internal headers and symbols in reach. Never installed.
add_library(dstc_internal STATIC ${objects})
target_link_libraries(dstc_internal PUBLIC dstc_options)
