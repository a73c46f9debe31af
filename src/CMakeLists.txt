# The tests link these objects, to reach what the shared library hides.
file(GLOB sources CONFIGURE_DEPENDS adapters/*.c methods/*.c sampling/*.c sets/*.c solver/*.c)
add_library(svi_objects OBJECT ${sources})
set_target_properties(svi_objects PROPERTIES POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
target_include_directories(svi_objects PUBLIC ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(svi_objects PUBLIC PkgConfig::SVI_PETSC MPI::MPI_C m)
add_subdirectory(random)

add_library(svi SHARED $<TARGET_OBJECTS:svi_objects>)
target_include_directories(svi PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(svi PUBLIC PkgConfig::SVI_PETSC MPI::MPI_C m)
