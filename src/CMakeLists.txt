# The tests link these objects, to reach what the shared library hides.
file(GLOB sources CONFIGURE_DEPENDS adapters/*.c certificate/*.c checkpoint/*.c inner/*.c lcp/*.c methods/*.c
     problem/*.c ranks/*.c sampling/*.c sets/*.c solver/*.c tables/*.c)
add_library(svi_objects OBJECT ${sources})
set_target_properties(svi_objects PROPERTIES POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
target_include_directories(svi_objects PUBLIC ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(svi_objects PUBLIC PkgConfig::SVI_PETSC MPI::MPI_C m)
add_subdirectory(random)

add_library(svi SHARED $<TARGET_OBJECTS:svi_objects>)
target_include_directories(svi PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
# The installed package finds PETSc and MPI in package/SVIConfig.cmake.in.
target_link_libraries(svi PUBLIC $<BUILD_INTERFACE:PkgConfig::SVI_PETSC> $<BUILD_INTERFACE:MPI::MPI_C> m)
# The soname names the binary interface, which releases since 0.1 only add to, and so does not follow the version.
set_target_properties(svi PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0.1)
target_link_options(svi PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/package/exports.map)
add_library(SVI::svi ALIAS svi)
