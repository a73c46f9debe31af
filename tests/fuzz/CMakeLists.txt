# Each fuzz_NAME.c is a libFuzzer harness with its seeds in seeds/NAME. jobs/fuzz.sh fuzzes them, and any other build
# replays the seeds.
option(SVI_FUZZ "Link the harnesses with libFuzzer" OFF)
if(NOT SVI_BUILD_DRIVERS)
  return()
endif()

# Apart from the rest of the library, which a harness has no need to build.
set(tables ${PROJECT_SOURCE_DIR}/src/tables)
add_library(svi_table_parsers STATIC ${tables}/file.c ${tables}/formats.c ${tables}/header.c ${tables}/npy.c
            ${tables}/petsc_binary.c ${tables}/values.c)
target_include_directories(svi_table_parsers PUBLIC ${PROJECT_SOURCE_DIR}/src)

add_custom_target(fuzz)
file(GLOB harnesses CONFIGURE_DEPENDS fuzz_*.c)
foreach(harness ${harnesses})
  get_filename_component(target ${harness} NAME_WE)
  add_executable(${target} ${harness})
  target_link_libraries(${target} PRIVATE svi_matrix_parsers svi_prices svi_table_parsers)
  add_dependencies(fuzz ${target})
  if(SVI_FUZZ)
    target_link_options(${target} PRIVATE -fsanitize=fuzzer)
  else()
    target_sources(${target} PRIVATE replay.c)
  endif()
  string(REPLACE fuzz_ seeds/ folder ${target})
  file(GLOB seeds CONFIGURE_DEPENDS ${folder}/*)
  add_test(NAME ${target} COMMAND ${target} ${seeds})
  set_tests_properties(${target} PROPERTIES TIMEOUT 60)
endforeach()
