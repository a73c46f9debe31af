# Each folder with a CMakeLists.txt is a part of the programs. They use the library's public API alone.
include_directories(${CMAKE_CURRENT_SOURCE_DIR})
file(GLOB parts CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(part ${parts})
  get_filename_component(folder ${part} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
