svi_add_test(accumulator RANKS 3 LIBRARIES svi_objects)
svi_add_test(sampler RANKS 1 2 7)
svi_add_test(collective RANKS 1 4)
add_test(NAME collective_stranded CONFIGURATIONS optional
         COMMAND ${MPIEXEC_EXECUTABLE} -n 2 $<TARGET_FILE:test_collective> -stranded)
set_tests_properties(collective_stranded PROPERTIES LABELS slow TIMEOUT 300 ENVIRONMENT "${SVI_TEST_ENVIRONMENT}"
                     PASS_REGULAR_EXPRESSION "rank 1 left a callback while .*: the mesh is torn")
