#include "constraints.h"
#include "entries.h"
#include "ranks/transfer.h"

/* The data, on the last rank of the group. Other ranks have empty arrays. */
typedef struct {
  SVIEntries   entries;
  PetscInt     rows, columns; /* here */
  PetscScalar *lower, *upper, *mass, *places;
  PetscReal   *lengths; /* of the rows */
  size_t      *starts;  /* of their entries */
} Data;

PetscErrorCode SVIConstraintsSet(SVIConstraints *constraints, Mat A, Vec lower, Vec upper)
{
  PetscInt rows = 0;

  PetscFunctionBegin;
  if (A) PetscCall(MatGetSize(A, &rows, NULL));
  PetscCall(PetscObjectReference((PetscObject)A));
  PetscCall(PetscObjectReference((PetscObject)lower));
  PetscCall(PetscObjectReference((PetscObject)upper));
  PetscCall(MatDestroy(&constraints->given));
  PetscCall(VecDestroy(&constraints->lower));
  PetscCall(VecDestroy(&constraints->upper));
  if (rows != constraints->rows) {
    PetscCall(PetscFree(constraints->multipliers));
    *constraints = (SVIConstraints){.rows = rows};
    PetscCall(PetscCalloc1(rows, &constraints->multipliers));
  }
  constraints->given = A;
  constraints->lower = lower;
  constraints->upper = upper;
  constraints->violation = (SVIViolation){-1, NAN};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the last rank a copy of v, or `count` times `absent` if v is NULL. The others have a count of 0. */
static PetscErrorCode GatherVector(const SVIRanks *ranks, Vec v, PetscInt count, PetscReal absent, PetscScalar **values)
{
  Vec whole;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(count + 1, values));
  for (PetscInt i = 0; i < count; i++) (*values)[i] = absent;
  if (!v) PetscFunctionReturn(PETSC_SUCCESS);
  if (ranks->group_size == 1) PetscCall(VecCreateSeqWithArray(ranks->group, 1, count, *values, &whole));
  else PetscCall(VecCreateMPIWithArray(ranks->group, 1, count, PETSC_DETERMINE, *values, &whole));
  const PetscErrorCode error = SVIImport(ranks, v, whole);
  PetscCall(VecDestroy(&whole));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where the entries of x are among the unknowns. Two DMDAs may number one grid differently. */
static PetscErrorCode GatherPlaces(const SVIRanks *ranks, Vec x, Vec unknowns, Data *data)
{
  Vec          own, users;
  PetscInt     first, end;
  PetscScalar *numbers;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(unknowns, &own));
  PetscCall(VecDuplicate(x, &users));
  PetscCall(VecGetOwnershipRange(own, &first, &end));
  PetscCall(VecGetArrayWrite(own, &numbers));
  for (PetscInt i = first; i < end; i++) numbers[i - first] = (PetscScalar)i;
  PetscCall(VecRestoreArrayWrite(own, &numbers));
  PetscErrorCode error = SVIExport(ranks, own, users);
  if (!error) error = GatherVector(ranks, users, data->columns, 0, &data->places);
  PetscCall(VecDestroy(&own));
  PetscCall(VecDestroy(&users));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int ByRowAndColumn(const void *left, const void *right)
{
  const SVIEntry *a = left, *b = right;
  return a->row != b->row ? (a->row > b->row) - (a->row < b->row) : (a->column > b->column) - (a->column < b->column);
}

/* Turns PETSC_INFINITY, which is finite, into the real thing. */
static PetscReal Widen(PetscReal limit)
{
  return fabs(limit) >= PETSC_INFINITY ? limit * INFINITY : limit;
}

/* In the norm of 1 / mass, without overflow or underflow. */
static PetscReal Length(size_t count, const SVIEntry row[], const PetscScalar mass[])
{
  PetscReal largest = 0, squares = 0;

  for (size_t k = 0; k < count; k++) largest = fmax(largest, fabs(row[k].value) / sqrt(mass[row[k].column]));
  for (size_t k = 0; k < count; k++) squares += PetscSqr(row[k].value / sqrt(mass[row[k].column]) / largest);
  return largest * sqrt(squares);
}

/* Sorts the entries and measures the rows. The first row that is faulty gets a complaint. */
static PetscErrorCode MeasureRows(Data *data, char complaint[], size_t room)
{
  SVIEntry    *list = data->entries.list;
  const size_t count = data->entries.count;

  PetscFunctionBegin;
  for (size_t k = 0; k < count; k++) list[k].column = (PetscInt)data->places[list[k].column];
  if (count) qsort(list, count, sizeof *list, ByRowAndColumn);
  PetscCall(PetscCalloc2(data->rows, &data->lengths, data->rows + 1, &data->starts));
  for (PetscInt row = 0; row < data->rows && !complaint[0]; row++) {
    const size_t first = data->starts[row];
    size_t       end = first;
    while (end < count && list[end].row == row) end++;
    data->starts[row + 1] = end;
    data->lengths[row] = end > first ? Length(end - first, list + first, data->mass) : 0;
    const PetscReal lower = data->lower[row] = Widen(data->lower[row]);
    const PetscReal upper = data->upper[row] = Widen(data->upper[row]);
    if (!isfinite(data->lengths[row]))
      PetscCall(PetscSNPrintf(complaint, room,
                              "row %" PetscInt_FMT " of the constraints' matrix, counting from 0, is not finite", row));
    else if (!(lower <= upper && lower < INFINITY && upper > -INFINITY))
      (void)snprintf(
          complaint, room,
          "no number lies between the lower limit %.15g and the upper limit %.15g of constraint %" PetscInt_FMT
          ", counting from 0",
          lower, upper, row);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadData(const SVIConstraints *constraints, SVIRanks *ranks, Vec x, Vec unknowns, Vec mass,
                               Data *data)
{
  char complaint[256] = "";

  PetscFunctionBegin;
  PetscCall(SVIGatherEntries(ranks, constraints->given, &data->entries));
  PetscCall(GatherVector(ranks, constraints->lower, data->rows, -INFINITY, &data->lower));
  PetscCall(GatherVector(ranks, constraints->upper, data->rows, INFINITY, &data->upper));
  PetscCall(GatherVector(ranks, mass, data->columns, 1, &data->mass));
  PetscCall(GatherPlaces(ranks, x, unknowns, data));
  PetscCall(MeasureRows(data, complaint, sizeof complaint));
  PetscCallMPI(MPI_Bcast(complaint, sizeof complaint, MPI_CHAR, ranks->group_size - 1, ranks->group));
  PetscCheck(!complaint[0], ranks->group, PETSC_ERR_ARG_OUTOFRANGE, "%s", complaint);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Limit(const Data *data, SVISide side)
{
  return side.length > 0 ? data->upper[side.row] : data->lower[side.row];
}

/* A limit that is not finite over the row's length needs no multiplier: every x meets it, or none does. */
static void AddSide(SVIConstraints *constraints, PetscInt row, PetscReal length, PetscReal limit)
{
  if (isfinite(limit / length)) constraints->sides[constraints->local++] = (SVISide){row, length};
}

static PetscErrorCode ListSides(SVIConstraints *constraints, const SVIRanks *ranks, const Data *data)
{
  SVIViolation *hopeless = &constraints->hopeless;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(2 * data->rows, &constraints->sides));
  for (PetscInt row = 0; row < data->rows; row++)
    if (data->lower[row] == data->upper[row]) AddSide(constraints, row, data->lengths[row], data->upper[row]);
  constraints->equalities = constraints->local;
  for (PetscInt row = 0; row < data->rows; row++) {
    const PetscReal lower = data->lower[row], upper = data->upper[row], length = data->lengths[row];
    const PetscReal excess = lower / length == INFINITY ? -lower : upper / length == -INFINITY ? -upper : 0;
    if (fabs(excess) > fabs(hopeless->excess)) *hopeless = (SVIViolation){row, excess};
    if (lower == upper) continue;
    AddSide(constraints, row, -length, lower);
    AddSide(constraints, row, length, upper);
  }
  PetscInt counts[] = {constraints->local, constraints->equalities};
  PetscCallMPI(MPI_Bcast(counts, 2, MPIU_INT, ranks->group_size - 1, ranks->group));
  PetscCallMPI(MPI_Bcast(hopeless, sizeof *hopeless, MPI_BYTE, ranks->group_size - 1, ranks->group));
  constraints->count = counts[0];
  constraints->equalities = counts[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillSkew(SVIConstraints *constraints, const Data *data)
{
  size_t       count = 0;
  PetscInt    *rows, *columns;
  PetscScalar *values;

  PetscFunctionBegin;
  for (PetscInt s = 0; s < constraints->local; s++)
    count += 2 * (data->starts[constraints->sides[s].row + 1] - data->starts[constraints->sides[s].row]);
  PetscCall(PetscMalloc3(count, &rows, count, &columns, count, &values));
  count = 0;
  for (PetscInt s = 0; s < constraints->local; s++) {
    const SVISide side = constraints->sides[s];
    for (size_t k = data->starts[side.row]; k < data->starts[side.row + 1]; k++, count += 2) {
      rows[count] = columns[count + 1] = data->entries.list[k].column;
      columns[count] = rows[count + 1] = data->columns + s;
      values[count] = data->entries.list[k].value / side.length;
      values[count + 1] = -values[count];
    }
  }
  PetscCall(MatSetPreallocationCOO(constraints->skew, (PetscCount)count, rows, columns));
  PetscCall(MatSetValuesCOO(constraints->skew, values, INSERT_VALUES));
  PetscCall(PetscFree3(rows, columns, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateOperator(SVIConstraints *constraints, const SVIRanks *ranks, Vec unknowns, const Data *data)
{
  PetscInt     n;
  PetscScalar *offset;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(unknowns, &n));
  PetscCall(MatCreate(ranks->group, &constraints->skew));
  PetscCall(
      MatSetSizes(constraints->skew, n + constraints->local, n + constraints->local, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(constraints->skew, MATAIJ));
  PetscCall(FillSkew(constraints, data));
  PetscCall(MatCreateVecs(constraints->skew, &constraints->offset, NULL));
  PetscCall(VecZeroEntries(constraints->offset));
  PetscCall(VecGetArray(constraints->offset, &offset));
  for (PetscInt s = 0; s < constraints->local; s++)
    offset[n + s] = Limit(data, constraints->sides[s]) / constraints->sides[s].length;
  PetscCall(VecRestoreArray(constraints->offset, &offset));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIConstraintsSetUp(SVIConstraints *constraints, SVIRanks *ranks, Vec x, Vec unknowns, Vec mass)
{
  PetscInt  size, columns;
  PetscBool assembled;

  PetscFunctionBegin;
  if (!constraints->given) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetSize(unknowns, &size));
  PetscCall(MatGetSize(constraints->given, NULL, &columns));
  PetscCheck(columns == size, ranks->all, PETSC_ERR_ARG_SIZ,
             "the constraints' matrix has %" PetscInt_FMT " columns but the iterate has length %" PetscInt_FMT, columns,
             size);
  PetscCall(MatAssembled(constraints->given, &assembled));
  PetscCheck(assembled, ranks->all, PETSC_ERR_ARG_WRONGSTATE, "the constraints' matrix has not been assembled");

  Data           data = SVIIsLastOfGroup(ranks) ? (Data){.rows = constraints->rows, .columns = size} : (Data){0};
  PetscErrorCode error = ReadData(constraints, ranks, x, unknowns, mass, &data);
  if (!error) error = ListSides(constraints, ranks, &data);
  if (!error && constraints->count) error = CreateOperator(constraints, ranks, unknowns, &data);
  PetscCall(PetscFree(data.entries.list));
  PetscCall(PetscFree(data.lower));
  PetscCall(PetscFree(data.upper));
  PetscCall(PetscFree(data.mass));
  PetscCall(PetscFree(data.places));
  PetscCall(PetscFree2(data.lengths, data.starts));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIConstraintsReset(SVIConstraints *constraints)
{
  PetscFunctionBegin;
  PetscCall(MatDestroy(&constraints->skew));
  PetscCall(VecDestroy(&constraints->offset));
  PetscCall(PetscFree(constraints->sides));
  constraints->count = constraints->equalities = constraints->local = 0;
  constraints->hopeless = (SVIViolation){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVICopyUnknowns(Vec from, Vec to)
{
  PetscInt           lengths[2];
  const PetscScalar *source;
  PetscScalar       *target;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(from, &lengths[0]));
  PetscCall(VecGetLocalSize(to, &lengths[1]));
  PetscCall(VecGetArrayRead(from, &source));
  PetscCall(VecGetArray(to, &target));
  PetscCall(PetscArraycpy(target, source, PetscMin(lengths[0], lengths[1])));
  PetscCall(VecRestoreArray(to, &target));
  PetscCall(VecRestoreArrayRead(from, &source));
  PetscFunctionReturn(PETSC_SUCCESS);
}
