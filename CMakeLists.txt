cmake_minimum_required(VERSION 3.18)
file(STRINGS include/svi/types.h version_line REGEX "define SVI_VERSION ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(SVI VERSION ${version} DESCRIPTION "A solver for stochastic variational inequalities" LANGUAGES C)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
option(SVI_BUILD_DRIVERS "Build the programs" ${top_level})
option(SVI_BUILD_TESTS "Build the tests" ${SVI_BUILD_DRIVERS})
option(SVI_WERROR "Treat warnings as errors" OFF)

if(top_level AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

# A fused multiply-add that the compiler chose would make results depend on the processor.
add_compile_options(-Wall -Wextra -ffp-contract=off $<$<BOOL:${SVI_WERROR}>:-Werror>)

include(src/package/petsc.cmake)

add_subdirectory(src)
if(SVI_BUILD_DRIVERS)
  add_subdirectory(drivers)
endif()
if(SVI_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
