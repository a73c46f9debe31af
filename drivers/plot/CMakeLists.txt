# svi-plot is the folder svi_plot as one executable zip file, so it runs wherever it is copied.
find_program(SVI_PLOT_PYTHON python3 HINTS /usr/bin DOC "The Python, with matplotlib, that runs svi-plot")
if(NOT SVI_PLOT_PYTHON)
  message(STATUS "There is no python3, so svi-plot is not built")
  return()
endif()
set(program ${PROJECT_BINARY_DIR}/bin/svi-plot)
file(GLOB modules CONFIGURE_DEPENDS svi_plot/*.py)
add_custom_command(OUTPUT ${program} DEPENDS ${modules} VERBATIM
                   COMMAND ${CMAKE_COMMAND} -E make_directory ${PROJECT_BINARY_DIR}/bin
                   COMMAND ${SVI_PLOT_PYTHON} -m zipapp ${CMAKE_CURRENT_SOURCE_DIR}/svi_plot --main command:main
                           --python ${SVI_PLOT_PYTHON} --output ${program})
add_custom_target(svi-plot ALL DEPENDS ${program})
