add_library(svi_problems STATIC affine.c braess.c cournot.c equilibrium.c game.c registry.c)
target_link_libraries(svi_problems PUBLIC svi_common svi_matrices)
include(${CMAKE_CURRENT_SOURCE_DIR}/kernels.cmake OPTIONAL)
