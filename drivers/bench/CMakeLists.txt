# The peers in C. bare_operator.h says why they need a linker that has --wrap.
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  add_library(svi_bare_operator OBJECT bare_operator.c)
  target_link_libraries(svi_bare_operator PUBLIC svi_problems)
  target_link_options(svi_bare_operator INTERFACE
    LINKER:--wrap=SVISetStatisticsOperator,--wrap=SVISetBlockOperator,--wrap=SVIGetBlockStore)
  add_executable(svi-bare-kernel bare_kernel.c)
  add_executable(svi-sample-average sample_average.c)
  target_link_libraries(svi-bare-kernel PRIVATE svi_bare_operator)
  target_link_libraries(svi-sample-average PRIVATE svi_bare_operator)
endif()

add_executable(svi-one-sample one_sample.c)
target_link_libraries(svi-one-sample PRIVATE svi_common)
add_executable(svi-long-batch long_batch.c)
target_link_libraries(svi-long-batch PRIVATE svi_common)
add_executable(svi-bench-obstacle obstacle.c)
target_link_libraries(svi-bench-obstacle PRIVATE svi_common)
