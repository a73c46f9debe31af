add_executable(svi-solve constraints.c library.c main.c start.c)
target_link_libraries(svi-solve PRIVATE svi_problems ${CMAKE_DL_LIBS})

add_library(plugin MODULE ../examples/plugin.c)
target_link_libraries(plugin PRIVATE svi)
set_target_properties(plugin PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples)
