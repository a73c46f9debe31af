add_executable(svi-portfolio covariance.c curves.c frontier.c load.c main.c markowitz.c paper.c performance.c reading.c
                             screen.c summary.c weights.c)
target_link_libraries(svi-portfolio PRIVATE svi_common svi_prices svi)
