file(GLOB set_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/sets/*.c)
add_library(svi_set_fixture STATIC fixture.c ${set_sources})
target_include_directories(svi_set_fixture PUBLIC ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(svi_set_fixture PUBLIC svi_test_support)

foreach(name set_cases set_properties)
  svi_add_test(${name} RANKS 1 3 LIBRARIES svi_set_fixture svi)
endforeach()
svi_add_test(set_solves RANKS 1 3)
