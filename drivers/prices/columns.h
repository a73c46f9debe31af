/* Chooses the columns to read. Each column holds one field of one asset, and a header may name either or both. */
#ifndef SVI_PRICES_COLUMNS_H
#define SVI_PRICES_COLUMNS_H

#include "tickers.h"

typedef struct {
  size_t      index;
  const char *asset, *field; /* either may be NULL */
} Column;

/* The columns to read. A long table has one. */
typedef struct {
  size_t  count;
  Column *columns;
  Tickers tickers;
  char   *parts; /* of headings that name both an asset and a field */
} Layout;

/* The table is told of the assets that are left out. */
bool ChooseColumns(const Frame *frame, const TableOptions *options, Layout *layout, Table *table, Message *notes,
                   Message *error);
void LayoutFree(Layout *layout);

#endif
