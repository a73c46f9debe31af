/* Tables that PETSc itself wrote, read through a solver. */
#include "harness.h"
#include <unistd.h>

enum { ROWS = 1000, COLUMNS = 3 };

static char path[32];

static int make_path(void **state)
{
  (void)state;
  int rank;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  strcpy(path, "/tmp/svi-table-XXXXXX");
  if (rank == 0) close(mkstemp(path));
  return MPI_Bcast(path, sizeof path, MPI_CHAR, 0, PETSC_COMM_WORLD);
}

static int remove_path(void **state)
{
  (void)state;
  MPI_Barrier(PETSC_COMM_WORLD);
  (void)unlink(path);
  return 0;
}

/* Entry (i, j) is i + j / 4, but the last is `corner`. */
static void write_table(PetscViewerFormat format, double corner)
{
  Mat         matrix;
  PetscViewer viewer;
  PetscInt    first, end;
  ok(MPI_Barrier(PETSC_COMM_WORLD));
  ok(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, ROWS, COLUMNS, NULL, &matrix));
  ok(MatGetOwnershipRange(matrix, &first, &end));
  for (PetscInt i = first; i < end; i++)
    for (PetscInt j = 0; j < COLUMNS; j++)
      ok(MatSetValue(matrix, i, j, i == ROWS - 1 && j == COLUMNS - 1 ? corner : i + j / 4.0, INSERT_VALUES));
  ok(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  ok(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path, FILE_MODE_WRITE, &viewer));
  ok(PetscViewerBinarySetSkipInfo(viewer, PETSC_TRUE));
  ok(PetscViewerPushFormat(viewer, format));
  ok(MatView(matrix, viewer));
  ok(PetscViewerDestroy(&viewer));
  ok(MatDestroy(&matrix));
  ok(MPI_Barrier(PETSC_COMM_WORLD));
}

/* T = x - row, so the solution is the mean row. */
static PetscErrorCode by_sample(SVI svi, SVISample *sample, const PetscScalar x[], PetscScalar value[], void *table)
{
  const PetscReal *row;
  (void)svi;
  PetscCall(SVITableGetRow(table, sample->row, &row));
  for (int j = 0; j < COLUMNS; j++) value[j] = x[j] - row[j];
  return 0;
}

static PetscErrorCode by_block(SVI svi, const SVIBlock *block, const PetscScalar x[], PetscScalar sum[], void *table)
{
  const PetscReal *rows;
  (void)svi;
  PetscCall(SVITableGetBlock(table, block, &rows));
  for (PetscInt s = 0; s < block->count; s++)
    for (int j = 0; j < COLUMNS; j++) sum[j] += x[j] - rows[s * COLUMNS + j];
  return 0;
}

static SVI      svi;
static SVITable table;
static Vec      x;

static void open_table(PetscViewerFormat format, double corner)
{
  write_table(format, corner);
  ok(SVITableOpen(PETSC_COMM_WORLD, path, &table));
  ok(SVICreate(PETSC_COMM_WORLD, &svi));
  ok(set_options(svi, "-svi_atol 1e-9"));
  ok(SVISetBlockOperator(svi, by_block, table));
  x = make_vec(COLUMNS, NULL);
}

static void close_table(void)
{
  ok(VecDestroy(&x));
  ok(SVIDestroy(&svi));
  ok(SVITableDestroy(&table));
  assert_null(table);
}

static void expect_solution(PetscInt64 first, PetscInt64 end, double mean)
{
  double values[COLUMNS];
  ok(SVITableSetScenarios(table, svi, first, end));
  ok(SVISolve(svi, x));
  read_vec(x, values);
  for (int j = 0; j < COLUMNS; j++) assert_close(values[j], mean + j / 4.0, 1e-8);
}

TEST(both_forms_and_both_kinds_of_callback_give_the_mean_row)
{
  for (int native = 0; native < 2; native++) {
    PetscInt64 rows;
    PetscInt   columns;
    PetscBool  recognised;
    open_table(native ? PETSC_VIEWER_NATIVE : PETSC_VIEWER_DEFAULT, 999.5);
    ok(SVITableRecognise(PETSC_COMM_WORLD, path, &recognised));
    ok(SVITableGetSize(table, &rows, &columns));
    assert_true(recognised && rows == ROWS && columns == COLUMNS);
    expect_solution(0, PETSC_DETERMINE, 499.5);
    ok(SVISetSampleOperator(svi, by_sample, table));
    expect_solution(100, 201, 150);
    close_table();
  }
}

TEST(a_stratified_batch_gets_the_same_rows_from_either_call)
{
  double from_blocks[COLUMNS], from_samples[COLUMNS];
  open_table(PETSC_VIEWER_NATIVE, 999.5);
  Vec mean = make_vec(COLUMNS, NULL);
  ok(SVITableSetScenarios(table, svi, 0, ROWS));
  ok(SVIComputeMean(svi, 7, 100, x, mean));
  read_vec(mean, from_blocks);
  ok(SVISetSampleOperator(svi, by_sample, table));
  ok(SVIComputeMean(svi, 7, 100, x, mean));
  read_vec(mean, from_samples);
  assert_memory_equal(from_blocks, from_samples, sizeof from_blocks);
  assert_close(from_blocks[0], -499.5, 4.5);
  ok(VecDestroy(&mean));
  close_table();
}

TEST(a_nan_in_one_share_fails_all_ranks)
{
  open_table(PETSC_VIEWER_NATIVE, NAN);
  ok(SVITableSetScenarios(table, svi, 10, ROWS));
  assert_refused(SVISolve(svi, x), "row 999, column 2 (counting from 0) is NaN");
  close_table();
}

TEST(misuse_is_refused)
{
  const PetscReal *row;
  PetscBool        recognised;
  ok(SVITableRecognise(PETSC_COMM_WORLD, "/dev/null", &recognised));
  assert_false(recognised);
  assert_refused(SVITableOpen(PETSC_COMM_WORLD, "/dev/null", &table), "regular file");
  assert_refused(SVITableOpen(PETSC_COMM_WORLD, "/no/such/table", &table), "No such file");
  open_table(PETSC_VIEWER_NATIVE, 0);
  assert_refused(SVITableSetScenarios(table, svi, 0, ROWS + 1), "end <= 1000");
  assert_refused(SVITableGetBlock(table, &(SVIBlock){.count = 1}, &row), "SVITableSetScenarios");
  ok(SVITableSetScenarios(table, svi, 990, ROWS));
  assert_refused(SVITableGetRow(table, 10, &row), "no row 10");
  close_table();
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(both_forms_and_both_kinds_of_callback_give_the_mean_row),
                                     cmocka_unit_test(a_stratified_batch_gets_the_same_rows_from_either_call),
                                     cmocka_unit_test(a_nan_in_one_share_fails_all_ranks),
                                     cmocka_unit_test(misuse_is_refused)};
  return cmocka_run_group_tests(tests, make_path, remove_path);
}
