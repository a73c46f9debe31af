add_executable(svi-solve main.c start.c)
target_link_libraries(svi-solve PRIVATE svi_problems)
