add_executable(svi-solve main.c)
target_link_libraries(svi-solve PRIVATE svi_problems)
