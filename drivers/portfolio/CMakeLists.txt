add_executable(svi-portfolio active_set.c constraints.c constraints_file.c covariance.c curves.c earnings.c exact.c
                             frontier.c load.c main.c markowitz.c outcome.c paper.c performance.c pivoting.c reading.c
                             scenario_passes.c scenarios.c screen.c spreadsheet.c summary.c weights.c)
target_link_libraries(svi-portfolio PRIVATE svi_common svi_prices svi)
target_include_directories(svi-portfolio PRIVATE ${PROJECT_SOURCE_DIR}/src) # for simd/vectorise.h alone

# The BLAS that PETSc was built with, whose names and integers petscblaslapack.h declares.
set(blas ${SVI_PETSC_STATIC_LIBRARIES})
list(FILTER blas INCLUDE REGEX "blas|blis|mkl")
target_link_directories(svi-portfolio PRIVATE ${SVI_PETSC_STATIC_LIBRARY_DIRS})
target_link_libraries(svi-portfolio PRIVATE ${blas})
