add_library(svi_programmes STATIC programme.c)
target_link_libraries(svi_programmes PUBLIC svi_test_support)

svi_add_test(constrained_solves LIBRARIES svi_programmes svi)
svi_add_test(infeasible LIBRARIES svi_programmes svi)
svi_add_test(constraint_layouts RANKS 1 4 LIBRARIES svi_programmes svi)
svi_add_test(metric RANKS 1 3 LIBRARIES svi_programmes svi)
svi_add_script_test(constraint_options)
