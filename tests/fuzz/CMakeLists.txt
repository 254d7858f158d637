# SPDX-License-Identifier: GPL-3.0-or-later
# Each fuzz_NAME.c has its inputs in the folder NAME: seeds, and all that ever made it fail.
# Without libFuzzer, each becomes a test that replays them.
add_custom_target(fuzzers)
file(GLOB sources CONFIGURE_DEPENDS fuzz_*.c)
foreach(source IN LISTS sources)
    get_filename_component(name ${source} NAME_WE)
    add_executable(${name} ${source} input.c)
    target_link_libraries(${name} PRIVATE dstc_internal)
    add_dependencies(fuzzers ${name})
    if(DSTC_FUZZ)
        target_link_options(${name} PRIVATE -fsanitize=fuzzer)
    else()
        string(REPLACE fuzz_ "" folder ${name})
        file(GLOB inputs CONFIGURE_DEPENDS ${folder}/*)
        target_sources(${name} PRIVATE replay.c)
        add_test(NAME ${name} COMMAND ${name} ${inputs})
    endif()
endforeach()

set(apps ${PROJECT_SOURCE_DIR}/apps)
target_sources(fuzz_checkpoint PRIVATE ${apps}/lab/checkpoint.c ${apps}/lab/files.c
    ${apps}/lab/columns.c ${apps}/ber/rows.c ${apps}/ber/remote_stages.c)
target_include_directories(fuzz_checkpoint PRIVATE ${apps})
