if(SVI_BUILD_DRIVERS)
  svi_add_script_test(program_leaks)
endif()

if(SVI_BUILD_DRIVERS AND SVI_INSTALL AND NOT SVI_SANITIZE)
  foreach(name installed source)
    svi_add_script_test(${name})
    set_property(TEST ${name} APPEND PROPERTY ENVIRONMENT SVI_LIBDIR=${CMAKE_INSTALL_LIBDIR}
                 PETSC_DIR=${PETSC_DIR} PETSC_ARCH=${PETSC_ARCH})
  endforeach()
endif()

# Gives the linters the consumer's compile command.
add_library(svi_consumer OBJECT EXCLUDE_FROM_ALL consumer/main.c)
target_link_libraries(svi_consumer PRIVATE SVI::svi)
