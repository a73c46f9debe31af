if(TARGET svi-solve)
  add_executable(failing_program failing_program.c)
  target_link_libraries(failing_program PRIVATE svi_common)
  foreach(name solve_affine solve_bad_input solve_certificate solve_failures solve_library solve_output solve_runs
               solve_x_error)
    svi_add_script_test(${name})
  endforeach()
endif()
