# SPDX-License-Identifier: GPL-3.0-or-later
# The package is staged in build/python as links, so an edit to a .py file needs no build.
set(staged ${PROJECT_BINARY_DIR}/python/gnuradio/dstc)

set(installed ${DSTC_PYTHON_DIR}/gnuradio/dstc)

function(stage_file source link)
    get_filename_component(folder ${link} DIRECTORY)
    file(MAKE_DIRECTORY ${folder})
    file(CREATE_LINK ${source} ${link} SYMBOLIC)
endfunction()

file(GLOB_RECURSE stale ${staged}/*)
list(FILTER stale EXCLUDE REGEX "\\.so$")
if(stale)
    file(REMOVE ${stale})
endif()
file(GLOB_RECURSE files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/dstc dstc/*)
list(FILTER files EXCLUDE REGEX "__pycache__")
foreach(file IN LISTS files)
    stage_file(${CMAKE_CURRENT_SOURCE_DIR}/dstc/${file} ${staged}/${file})
endforeach()
install(DIRECTORY dstc/ DESTINATION ${installed} PATTERN __pycache__ EXCLUDE)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
Python3_add_library(dstc_python MODULE WITH_SOABI ${sources})
target_link_libraries(dstc_python PRIVATE gnuradio-dstc gnuradio::gnuradio-fft pybind11::headers)
target_include_directories(dstc_python PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_compile_definitions(dstc_python PRIVATE ${DSTC_PYBIND11_DEFINITIONS})
target_compile_options(dstc_python PRIVATE -O1) # glue: more only lengthens the build
dstc_compile_as_one(dstc_python)
set_target_properties(dstc_python PROPERTIES OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY ${staged})
dstc_install_rpath(dstc_python ${installed})
install(TARGETS dstc_python LIBRARY DESTINATION ${installed})

# Makes a program of the calling folder's NAME.py. What goes into bin is a launcher that names the
# interpreter with GNU Radio and finds the package by a relative path, so any prefix works.
function(dstc_python_program name)
    set(template ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/launcher.py.in)
    stage_file(${CMAKE_CURRENT_SOURCE_DIR}/${name}.py
               ${PROJECT_BINARY_DIR}/python/gnuradio/dstc/programs/${name}.py)
    set(packages ../python)
    configure_file(${template} ${PROJECT_BINARY_DIR}/bin/${name} @ONLY)

    get_filename_component(packages ${DSTC_PYTHON_DIR} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
    file(RELATIVE_PATH packages ${CMAKE_INSTALL_FULL_BINDIR} ${packages})
    configure_file(${template} ${CMAKE_CURRENT_BINARY_DIR}/installed/${name} @ONLY)
    install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/installed/${name} TYPE BIN)
    install(FILES ${name}.py DESTINATION ${DSTC_PYTHON_DIR}/gnuradio/dstc/programs)
endfunction()
