svi_add_test(random_stream)
target_include_directories(test_random_stream SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR})
svi_add_test(random_statistics)
svi_add_test(random_level)

svi_add_test(random_transform)
target_include_directories(test_random_transform PRIVATE ${PROJECT_SOURCE_DIR}/src/simd ${PROJECT_SOURCE_DIR}/src)

svi_add_test(random_kernels LIBRARIES svi_objects)
svi_add_emulated_kernels(test_random_kernels ${PROJECT_SOURCE_DIR}/src/random/draw.c)
