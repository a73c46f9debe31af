#include "entries.h"
#include "ranks/transfer.h"

static PetscErrorCode Append(SVIEntries *entries, SVIEntry entry)
{
  PetscFunctionBegin;
  if (entry.value == 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (entries->count == entries->capacity) {
    entries->capacity = 2 * entries->capacity + 64;
    PetscCall(PetscRealloc(entries->capacity * sizeof entry, &entries->list));
  }
  entries->list[entries->count++] = entry;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRows(Mat A, SVIEntries *entries)
{
  PetscInt first, end;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    PetscInt           count;
    const PetscInt    *columns;
    const PetscScalar *values;
    PetscCall(MatGetRow(A, row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; k++) PetscCall(Append(entries, (SVIEntry){row, columns[k], values[k]}));
    PetscCall(MatRestoreRow(A, row, &count, &columns, &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads one column of A, or one row, as its product with a unit vector. */
static PetscErrorCode ReadProduct(Mat A, PetscBool by_rows, PetscInt index, Vec unit, Vec product, SVIEntries *entries)
{
  PetscInt           first, end;
  PetscScalar       *ones;
  const PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(unit, &first, &end));
  PetscCall(VecGetArrayWrite(unit, &ones));
  for (PetscInt i = first; i < end; i++) ones[i - first] = i == index;
  PetscCall(VecRestoreArrayWrite(unit, &ones));
  PetscCall((by_rows ? MatMultTranspose : MatMult)(A, unit, product));
  PetscCall(VecGetOwnershipRange(product, &first, &end));
  PetscCall(VecGetArrayRead(product, &values));
  for (PetscInt i = first; i < end; i++)
    PetscCall(Append(entries, (SVIEntry){by_rows ? index : i, by_rows ? i : index, values[i - first]}));
  PetscCall(VecRestoreArrayRead(product, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only a shell knows whether it has a transpose. Other types claim one, and fail if a part of theirs has none. */
static PetscErrorCode ReadProducts(SVIRanks *ranks, Mat A, SVIEntries *entries)
{
  PetscInt  rows, columns;
  PetscBool by_rows;
  Vec       right, left;

  PetscFunctionBegin;
  PetscCall(MatGetSize(A, &rows, &columns));
  PetscCall(PetscObjectTypeCompare((PetscObject)A, MATSHELL, &by_rows));
  if (by_rows) PetscCall(MatHasOperation(A, MATOP_MULT_TRANSPOSE, &by_rows));
  if (rows > columns) by_rows = PETSC_FALSE;
  PetscCall(MatCreateVecs(A, &right, &left));
  PetscErrorCode error = PETSC_SUCCESS;
  for (PetscInt index = 0; index < (by_rows ? rows : columns) && !error; index++) {
    SVIRanksDefer(ranks, ReadProduct(A, by_rows, index, by_rows ? left : right, by_rows ? right : left, entries));
    error = SVIRanksAgree(ranks, 0, NULL);
  }
  PetscCall(VecDestroy(&right));
  PetscCall(VecDestroy(&left));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(SVIRanks *ranks, Mat A, SVIEntries *entries)
{
  PetscBool in_parts, has_rows;
  Mat       stored = A;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)A, &in_parts, MATNEST, MATSEQSBAIJ, MATMPISBAIJ, ""));
  if (in_parts) PetscCall(MatConvert(A, MATAIJ, MAT_INITIAL_MATRIX, &stored));
  PetscCall(MatHasOperation(stored, MATOP_GET_ROW, &has_rows));
  PetscCall(has_rows ? ReadRows(stored, entries) : ReadProducts(ranks, stored, entries));
  if (in_parts) PetscCall(MatDestroy(&stored));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves all ranks' entries on the last. */
static PetscErrorCode Gather(MPI_Comm comm, MPI_Datatype type, SVIEntries *entries)
{
  PetscMPIInt rank, size, *counts, *starts;
  PetscInt64  total = (PetscInt64)entries->count;
  SVIEntry   *all;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &total, 1, MPI_INT64_T, MPI_SUM, comm));
  PetscCheck(total < INT32_MAX / 4, comm, PETSC_ERR_SUP, "the constraints' matrix has too many entries for one rank");
  if (size == 1) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscMPIInt count = (PetscMPIInt)entries->count;
  const size_t      kept = rank == size - 1 ? (size_t)total : 0;
  PetscCall(PetscCalloc2(size, &counts, size, &starts));
  PetscCallMPI(MPI_Gather(&count, 1, MPI_INT, counts, 1, MPI_INT, size - 1, comm));
  for (PetscMPIInt r = 1; r < size; r++) starts[r] = starts[r - 1] + counts[r - 1];
  PetscCall(PetscMalloc1(kept, &all));
  PetscCallMPI(MPI_Gatherv(entries->list, count, type, all, counts, starts, type, size - 1, comm));
  PetscCall(PetscFree2(counts, starts));
  PetscCall(PetscFree(entries->list));
  *entries = (SVIEntries){kept, kept, all};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyFromLastGroup(SVIRanks *ranks, MPI_Datatype type, SVIEntries *entries)
{
  PetscMPIInt count = (PetscMPIInt)entries->count;

  PetscFunctionBegin;
  PetscCall(SVIRanksBcast(ranks, &count, 1, MPI_INT, ranks->groups - 1, ranks->across));
  entries->count = entries->capacity = (size_t)count;
  if (!entries->list) PetscCall(PetscMalloc1(count, &entries->list));
  PetscCall(SVIRanksBcast(ranks, entries->list, count, type, ranks->groups - 1, ranks->across));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGatherEntries(SVIRanks *ranks, Mat A, SVIEntries *entries)
{
  PetscBool    on_group;
  MPI_Datatype type;

  PetscFunctionBegin;
  PetscCall(SVIIsOnGroup(ranks, (PetscObject)A, &on_group));
  PetscCall(Read(ranks, A, entries));
  PetscCallMPI(MPI_Type_contiguous(sizeof(SVIEntry), MPI_BYTE, &type));
  PetscCallMPI(MPI_Type_commit(&type));
  PetscCall(Gather(on_group ? ranks->group : ranks->all, type, entries));
  if (!on_group && SVIIsLastOfGroup(ranks)) PetscCall(CopyFromLastGroup(ranks, type, entries));
  PetscCallMPI(MPI_Type_free(&type));
  PetscFunctionReturn(PETSC_SUCCESS);
}
