/* The weights as CSV. */
#include "portfolio.h"
#include "spreadsheet.h"

static bool names_are_ascii(const Table *table)
{
  for (size_t i = 0; i < table->assets; i++)
    for (const char *c = table->names[i]; *c; c++)
      if ((unsigned char)*c > 0x7F) return false;
  return true;
}

static void write_rows(FILE *stream, const Table *table, const PetscReal weights[])
{
  /* Without a byte order mark, Excel takes the file to be in the local code page. */
  if (!names_are_ascii(table)) (void)fputs("\xEF\xBB\xBF", stream);
  (void)fputs("asset,weight\n", stream);
  for (size_t i = 0; i < table->assets; i++) {
    SpreadsheetWriteName(stream, table->names[i]);
    (void)fprintf(stream, ",%.17g\n", PortfolioCleanWeight(weights[i]));
  }
}

PetscErrorCode PortfolioWriteWeights(const Portfolio *portfolio, const PetscReal weights[], const char path[])
{
  char  *text;
  size_t length;

  PetscFunctionBeginUser;
  FILE *stream = open_memstream(&text, &length);
  PetscCheck(stream, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  if (portfolio->table.names) write_rows(stream, &portfolio->table, weights);
  PetscCheck(!fclose(stream), PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  const PetscErrorCode code = ReportWriteText(text, path);
  free(text);
  PetscFunctionReturn(code);
}
