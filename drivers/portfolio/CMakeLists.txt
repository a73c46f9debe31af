add_executable(svi-portfolio covariance.c load.c main.c markowitz.c paper.c performance.c reading.c summary.c)
target_link_libraries(svi-portfolio PRIVATE svi_common svi_prices svi)
