/* Finds a table among titles, remarks and other tables: its header, its column of dates and its rows of data. */
#ifndef SVI_PRICES_FIND_H
#define SVI_PRICES_FIND_H

#include "split.h"
#include "table.h"

#define NONE SIZE_MAX

/* Where a table lies in a grid. */
typedef struct {
  const Grid *grid;
  size_t      header, upper_header; /* rows; the upper one is NONE unless fields and assets have a row each */
  size_t      width, date_column;   /* NONE without dates */
  bool        any_number;           /* as ParseDate() takes it */
  size_t      count;
  uint32_t   *rows;  /* those with data */
  int64_t    *times; /* of those rows, once ReadTimes() has run */
} Frame;

bool FindTable(const Grid *grid, size_t tables_to_skip, Frame *frame, Message *notes, Message *error);

/* Gives the frame each row's time, or its number where there are no dates. */
bool ReadTimes(Frame *frame, DateOrder order, Message *form, Message *error);

/* Whether any row has a date and a number, as a file of notes does not. */
bool HasDatedNumbers(const Grid *grid);

/* The label that a cell of a header gives its column, where `left` is that of the column before. */
const char *MergedLabel(const char cell[], const char left[]);

static inline const char *FrameHeading(const Frame *frame, size_t column)
{
  return GridCell(frame->grid, frame->header, column);
}

static inline const char *FrameCell(const Frame *frame, size_t row, size_t column)
{
  return GridCell(frame->grid, frame->rows[row], column);
}

static inline size_t FrameLine(const Frame *frame, size_t row)
{
  return frame->grid->lines[frame->rows[row]];
}

#endif
