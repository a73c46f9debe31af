# Finds PETSc and its MPI, and refuses a PETSc that SVI cannot use. Gives the target PkgConfig::SVI_PETSC, and
# SVI_PETSC_RPATH, the folder that the loader must be told of, if any.
find_package(PkgConfig REQUIRED)

# Kept in the cache, so that a later shell without them builds against the same PETSc.
if(NOT PETSC_DIR AND NOT "$ENV{PETSC_DIR}" STREQUAL "")
  set(PETSC_DIR "$ENV{PETSC_DIR}" CACHE PATH "The PETSc to use, in place of pkg-config's" FORCE)
endif()
if(PETSC_DIR AND NOT DEFINED PETSC_ARCH)
  set(PETSC_ARCH "$ENV{PETSC_ARCH}" CACHE STRING "The build inside PETSC_DIR; empty for an installed PETSc")
endif()

set(petsc_module PETSc)
if(PETSC_DIR)
  get_filename_component(petsc_module "${PETSC_DIR}/${PETSC_ARCH}/lib/pkgconfig/PETSc.pc" ABSOLUTE)
  if(NOT EXISTS "${petsc_module}")
    message(FATAL_ERROR "PETSC_DIR='${PETSC_DIR}' and PETSC_ARCH='${PETSC_ARCH}' name no built PETSc: "
                        "${petsc_module} is missing.")
  endif()
endif()
# Look afresh each time: PETSc may have been rebuilt, or PETSC_DIR changed.
unset(SVI_PETSC_FOUND CACHE)
unset(pkgcfg_lib_SVI_PETSC_petsc CACHE)
pkg_check_modules(SVI_PETSC QUIET IMPORTED_TARGET "${petsc_module}")
if(NOT SVI_PETSC_FOUND)
  message(FATAL_ERROR "PETSc was not found. Install it (on Debian, libpetsc-real-dev), or set PETSC_DIR and PETSC_ARCH.")
endif()

function(svi_refuse_petsc flaw remedy)
  message(FATAL_ERROR "PETSc ${SVI_PETSC_VERSION} in ${SVI_PETSC_PREFIX} ${flaw}. "
                      "Set PETSC_DIR and PETSC_ARCH to a PETSc ${remedy}.")
endfunction()

if(SVI_PETSC_VERSION VERSION_LESS 3.18)
  svi_refuse_petsc("is too old" "of version 3.18 or later")
endif()
if(NOT EXISTS "${SVI_PETSC_INCLUDEDIR}/petscconf.h")
  svi_refuse_petsc("has no petscconf.h" "that is fully built")
endif()
file(STRINGS "${SVI_PETSC_INCLUDEDIR}/petscconf.h" petsc_settings REGEX "^#define PETSC_(USE|HAVE)_[A-Z_]+ 1")
if(petsc_settings MATCHES "PETSC_USE_COMPLEX ")
  svi_refuse_petsc("has complex scalars, which have no order" "configured with --with-scalar-type=real")
elseif(NOT petsc_settings MATCHES "PETSC_USE_REAL_DOUBLE ")
  svi_refuse_petsc("is not in double precision" "configured with --with-precision=double")
elseif(petsc_settings MATCHES "PETSC_HAVE_MPIUNI ")
  svi_refuse_petsc("was built without MPI (MPIUNI)" "configured with --with-mpi=1")
endif()
message(STATUS "Using PETSc ${SVI_PETSC_VERSION} in ${SVI_PETSC_PREFIX}")

list(GET SVI_PETSC_LINK_LIBRARIES 0 petsc_library)
get_filename_component(petsc_library "${petsc_library}" REALPATH)
get_filename_component(SVI_PETSC_RPATH "${petsc_library}" DIRECTORY)
if(SVI_PETSC_RPATH IN_LIST CMAKE_C_IMPLICIT_LINK_DIRECTORIES AND SVI_PETSC_RPATH MATCHES "^(/usr)?/lib")
  set(SVI_PETSC_RPATH "")
endif()

# A program can hold only one MPI, so prefer the wrapper that built PETSc.
pkg_get_variable(petsc_compiler "${petsc_module}" ccompiler)
if(NOT MPI_C_COMPILER AND petsc_compiler MATCHES "/mpi[^/]*$" AND EXISTS "${petsc_compiler}")
  set(MPI_C_COMPILER "${petsc_compiler}" CACHE FILEPATH "MPI compiler for C")
endif()
find_package(MPI REQUIRED COMPONENTS C)
