# SPDX-License-Identifier: GPL-3.0-or-later
option(DSTC_MPI "Let dstc_ber run under mpirun, if MPI is found" ON)

find_package(OpenMP REQUIRED COMPONENTS C)
file(GLOB ber_sources CONFIGURE_DEPENDS ber/*.c)
add_executable(dstc_ber ${ber_sources})
target_link_libraries(dstc_ber PRIVATE dstc_internal OpenMP::OpenMP_C)
set_target_properties(dstc_ber PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
install(TARGETS dstc_ber)

if(DSTC_MPI)
    find_package(MPI COMPONENTS C)
endif()
if(DSTC_MPI AND MPI_C_FOUND)
    target_compile_definitions(dstc_ber PRIVATE DSTC_MPI)
    target_link_libraries(dstc_ber PRIVATE MPI::MPI_C)
endif()

if(DSTC_GNURADIO)
    dstc_python_program(dstc_loopback)
    dstc_python_program(dstc_node)
    dstc_python_program(dstc_plot)
    # A figure finds its code file beside it.
    set(code ${PROJECT_SOURCE_DIR}/examples/codes/real-4x4.code)
    stage_file(${code} ${PROJECT_BINARY_DIR}/python/gnuradio/dstc/lab/figures/real-4x4.code)
    install(FILES ${code} DESTINATION ${DSTC_PYTHON_DIR}/gnuradio/dstc/lab/figures)
endif()
