add_executable(svi-trust trust.c bars.c figures.c survey.c trial.c planted_affine.c)
target_link_libraries(svi-trust PRIVATE svi_collection svi_problems)
