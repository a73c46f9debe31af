svi_add_test(snes RANKS 1 2 SOURCES fixture.c)
svi_add_test(tao RANKS 1 2 SOURCES fixture.c)

add_executable(stock_obstacle stock_obstacle.c)
target_link_libraries(stock_obstacle PRIVATE PkgConfig::SVI_PETSC MPI::MPI_C m)
svi_add_script_test(stock_programs)
