# SPDX-License-Identifier: GPL-3.0-or-later
option(DSTC_MPI "Let dstc_ber and dstc_link run under mpirun, if MPI is found" ON)

# What the two simulators share.
find_package(OpenMP REQUIRED COMPONENTS C)
file(GLOB sources CONFIGURE_DEPENDS lab/*.c)
add_library(dstc_lab STATIC ${sources})
target_include_directories(dstc_lab PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(dstc_lab PUBLIC dstc_internal OpenMP::OpenMP_C)

if(DSTC_MPI)
    find_package(MPI COMPONENTS C)
endif()
if(DSTC_MPI AND MPI_C_FOUND)
    target_compile_definitions(dstc_lab PRIVATE DSTC_MPI)
    target_link_libraries(dstc_lab PRIVATE MPI::MPI_C)
endif()

foreach(name ber link)
    file(GLOB sources CONFIGURE_DEPENDS ${name}/*.c)
    add_executable(dstc_${name} ${sources})
    target_link_libraries(dstc_${name} PRIVATE dstc_lab)
    set_target_properties(dstc_${name} PROPERTIES
        RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
    install(TARGETS dstc_${name})
endforeach()

if(DSTC_GNURADIO)
    dstc_python_program(dstc_loopback)
    dstc_python_program(dstc_node)
    dstc_python_program(dstc_plot)
    # A figure finds its code file beside it.
    set(code ${PROJECT_SOURCE_DIR}/examples/codes/real-4x4.code)
    stage_file(${code} ${PROJECT_BINARY_DIR}/python/gnuradio/dstc/lab/figures/real-4x4.code)
    install(FILES ${code} DESTINATION ${DSTC_PYTHON_DIR}/gnuradio/dstc/lab/figures)
endif()
