# pip starts here, builds the library, and puts it inside the package. SVI's own build comes here from above, and leaves
# the package in its folder python, linked to the library that it has made.
cmake_minimum_required(VERSION 3.18)
if(SKBUILD)
  project(SVIPython LANGUAGES C)
  set(library ../..)
  if(EXISTS ${PROJECT_SOURCE_DIR}/library) # in a source distribution
    set(library library)
  endif()
  add_subdirectory(${library} library EXCLUDE_FROM_ALL)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
else()
  find_package(Python 3.11 QUIET COMPONENTS Interpreter Development.Module)
  if(NOT Python_FOUND)
    message(STATUS "There are no headers of Python 3.11 or later, so the Python package is not built")
    return()
  endif()
endif()

# The stable ABI makes one binary serve every later Python.
Python_add_library(svi-python MODULE array_operator.c callbacks.c errors.c module.c objects.c options.c ranks.c solver.c)
target_compile_definitions(svi-python PRIVATE Py_LIMITED_API=0x030b0000)
target_include_directories(svi-python PRIVATE ${SVI_SOURCE_DIR}/src)
target_link_libraries(svi-python PRIVATE svi)
set(package ${PROJECT_BINARY_DIR}/python/svi)
set_target_properties(svi-python PROPERTIES OUTPUT_NAME _native SUFFIX .abi3.so C_VISIBILITY_PRESET hidden
                                            LIBRARY_OUTPUT_DIRECTORY ${package})

if(SKBUILD)
  set_target_properties(svi-python PROPERTIES INSTALL_RPATH $ORIGIN INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS svi-python DESTINATION svi)
  # A wheel holds no links, so the library takes the name that the loader asks for.
  get_target_property(soversion svi SOVERSION)
  install(PROGRAMS $<TARGET_FILE:svi> DESTINATION svi RENAME libsvi.so.${soversion})
else()
  file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/svi svi/*.py svi/*.pyi svi/py.typed)
  file(MAKE_DIRECTORY ${package})
  foreach(module ${modules})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/svi/${module} ${package}/${module} SYMBOLIC)
  endforeach()
endif()
