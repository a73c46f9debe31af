find_path(CSV_INCLUDE_DIR csv.h REQUIRED)
find_library(CSV_LIBRARY csv REQUIRED)

add_library(svi_prices STATIC cells.c dates.c orlib.c read.c split.c table.c wide.c)
target_include_directories(svi_prices PUBLIC ${PROJECT_SOURCE_DIR}/drivers PRIVATE ${CSV_INCLUDE_DIR})
target_link_libraries(svi_prices PRIVATE ${CSV_LIBRARY} m)
