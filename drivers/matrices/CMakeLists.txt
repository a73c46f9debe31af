add_library(svi_matrices STATIC load.c market.c)
target_link_libraries(svi_matrices PUBLIC svi_common)
