/* CSV that a spreadsheet shows as it was meant. */
#ifndef SVI_PORTFOLIO_SPREADSHEET_H
#define SVI_PORTFOLIO_SPREADSHEET_H

#include <stdio.h>

/* Writes a name as one field. The reader of price files gives the name back. */
void SpreadsheetWriteName(FILE *stream, const char name[]);

#endif
