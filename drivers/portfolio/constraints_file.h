/* The CSV file of -constraints, as docs/svi-portfolio.md describes it. */
#ifndef SVI_PORTFOLIO_CONSTRAINTS_FILE_H
#define SVI_PORTFOLIO_CONSTRAINTS_FILE_H

#include "constraints.h"
#include <jansson.h>

/* Adds the file's bounds and groups to the constraints of the table's assets. `dropped` is the report's list of those
   that were left out. The warning, which may stay empty, is of rows that have no effect. */
bool ConstraintsRead(const char path[], const Table *table, json_t *dropped, Constraints *constraints, Message *warning,
                     Message *error);

#endif
