add_executable(svi-trust trust.c trial.c planted_affine.c)
target_link_libraries(svi-trust PRIVATE svi_problems)
