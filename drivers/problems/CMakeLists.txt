add_library(svi_problems STATIC registry.c)
target_link_libraries(svi_problems PUBLIC svi_common)
include(${CMAKE_CURRENT_SOURCE_DIR}/kernels.cmake OPTIONAL)
