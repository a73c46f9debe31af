/* A product of factors: their layout over the ranks, and the projection on all of them. */
#include "set.h"
#include <stdlib.h>

/* Turns PETSC_INFINITY, which is finite, into the real thing. */
static PetscReal widen(PetscReal value)
{
  return PetscAbsReal(value) >= PETSC_INFINITY ? value * INFINITY : value;
}

PetscErrorCode SVIProductAdd(SVIProduct *product, const SVIFactor *factor)
{
  PetscFunctionBegin;
  if (product->count == product->capacity) {
    const PetscInt capacity = 2 * product->capacity + 1;
    PetscCall(PetscRealloc((size_t)capacity * sizeof(SVIFactor), &product->factors));
    product->capacity = capacity;
  }
  SVIFactor *copy = &product->factors[product->count++];
  *copy = (SVIFactor){.kind = factor->kind, .first = factor->first, .count = factor->count, .size = factor->count};
  for (int slot = 0; slot < 2; slot++) {
    PetscCall(PetscObjectReference((PetscObject)factor->vectors[slot]));
    copy->vectors[slot] = factor->vectors[slot];
    copy->scalars[slot] = widen(factor->scalars[slot]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIProductClear(SVIProduct *product)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < product->count; k++) {
    for (int slot = 0; slot < 2; slot++) {
      PetscCall(VecDestroy(&product->factors[k].vectors[slot]));
      PetscCall(PetscFree(product->factors[k].data[slot]));
    }
    PetscCall(PetscFree(product->factors[k].ease));
  }
  PetscCall(PetscFree(product->factors));
  *product = (SVIProduct){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int by_first_coordinate(const void *left, const void *right)
{
  const SVIFactor *a = left, *b = right;
  return (a->first > b->first) - (a->first < b->first);
}

/* Sorts the factors and resolves their sizes. Every rank finds the same errors, with no message. */
static PetscErrorCode check_ranges(SVIProduct *product, MPI_Comm comm, PetscInt n)
{
  PetscFunctionBegin;
  qsort(product->factors, (size_t)product->count, sizeof(SVIFactor), by_first_coordinate);
  PetscInt taken = 0;
  for (PetscInt k = 0; k < product->count; k++) {
    SVIFactor *factor = &product->factors[k];
    PetscCheck(factor->first >= 0 && factor->first <= n, comm, PETSC_ERR_ARG_OUTOFRANGE,
               "A %s starts at coordinate %" PetscInt_FMT ", out of range for %" PetscInt_FMT " variables",
               factor->kind->name, factor->first, n);
    factor->size = factor->count < 0 ? n - factor->first : factor->count;
    PetscCheck(factor->size <= n - factor->first, comm, PETSC_ERR_ARG_OUTOFRANGE,
               "A %s of %" PetscInt_FMT " coordinates from coordinate %" PetscInt_FMT
               " is out of range for %" PetscInt_FMT " variables",
               factor->kind->name, factor->size, factor->first, n);
    if (!factor->size) continue;
    PetscCheck(factor->first >= taken, comm, PETSC_ERR_ARG_INCOMP,
               "Two factors of the set overlap at coordinate %" PetscInt_FMT, factor->first);
    taken = factor->first + factor->size;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A factor that spans ranks uses the whole communicator. There are fewer such factors than ranks. */
static PetscErrorCode lay_out(SVIFactor *factor, PetscLayout layout)
{
  PetscFunctionBegin;
  const PetscInt end = factor->first + factor->size;
  factor->start = PetscClipInterval(factor->first, layout->rstart, layout->rend);
  factor->local = PetscClipInterval(end, layout->rstart, layout->rend) - factor->start;
  factor->offset = factor->start - layout->rstart;
  factor->comm = PETSC_COMM_SELF;
  PetscCall(PetscFree(factor->ease));
  if (factor->size) {
    PetscMPIInt owner;
    PetscCall(PetscLayoutFindOwner(layout, factor->first, &owner));
    if (end > layout->range[owner + 1]) factor->comm = layout->comm;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool is_held_elsewhere(const SVIFactor *factor)
{
  return (PetscBool)(factor->comm == PETSC_COMM_SELF && factor->local < factor->size);
}

static PetscErrorCode check_lengths(const SVIProduct *product, MPI_Comm comm, PetscInt n)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < product->count; k++) {
    const SVIFactor *factor = &product->factors[k];
    for (int slot = 0; slot < 2; slot++) {
      PetscInt length = n;
      if (factor->vectors[slot]) PetscCall(VecGetSize(factor->vectors[slot], &length));
      PetscCheck(length == n, comm, PETSC_ERR_ARG_SIZ,
                 "A vector that defines a %s has length %" PetscInt_FMT ", but there are %" PetscInt_FMT " variables",
                 factor->kind->name, length, n);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode copy_data(SVIFactor *factor, int slot, Vec imported)
{
  PetscFunctionBegin;
  const PetscScalar *values;
  PetscCall(PetscFree(factor->data[slot]));
  PetscCall(PetscMalloc1(factor->local, &factor->data[slot]));
  PetscCall(VecGetArrayRead(imported, &values));
  for (PetscInt i = 0; i < factor->local; i++) factor->data[slot][i] = widen(values[factor->offset + i]);
  PetscCall(VecRestoreArrayRead(imported, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A run of factors that share a Vec imports it once. */
static PetscErrorCode read_vectors(SVIProduct *product, int slot, Vec model, SVIImportFn *import, void *context)
{
  PetscFunctionBegin;
  Vec            source = NULL, imported = NULL;
  PetscErrorCode code = PETSC_SUCCESS;
  for (PetscInt k = 0; k < product->count && !code; k++) {
    SVIFactor *factor = &product->factors[k];
    if (!factor->vectors[slot]) continue;
    if (!imported) PetscCall(VecDuplicate(model, &imported));
    if (factor->vectors[slot] != source) code = import(context, factor->vectors[slot], imported);
    source = factor->vectors[slot];
    if (!code) code = copy_data(factor, slot, imported);
  }
  PetscCall(VecDestroy(&imported));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank checks its own factors in silence. All ranks then repeat the first check that failed, to raise its error
   together. So set-up takes one reduction, however many factors lie within single ranks. */
static PetscErrorCode check_data(const SVIProduct *product, MPI_Comm comm)
{
  PetscFunctionBegin;
  PetscInt failed = product->count;
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  for (PetscInt k = 0; k < product->count; k++) {
    const SVIFactor *factor = &product->factors[k];
    if (!is_held_elsewhere(factor) && factor->kind->check(factor)) failed = PetscMin(failed, k);
  }
  PetscCall(PetscPopErrorHandler());
  if (comm != PETSC_COMM_SELF) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPIU_INT, MPI_MIN, comm));
  if (failed == product->count) PetscFunctionReturn(PETSC_SUCCESS);

  SVIFactor shared = product->factors[failed];
  shared.comm = comm;
  PetscCall(shared.kind->check(&shared));
  SETERRQ(comm, PETSC_ERR_PLIB, "Could not check the %s at coordinate %" PetscInt_FMT, shared.kind->name, shared.first);
}

PetscErrorCode SVIProductSetUp(SVIProduct *product, Vec model, SVIImportFn *import, void *context)
{
  PetscFunctionBegin;
  if (!product->count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscLayout layout;
  PetscCall(VecGetLayout(model, &layout));
  MPI_Comm comm = layout->size > 1 ? layout->comm : PETSC_COMM_SELF;
  PetscCall(check_ranges(product, comm, layout->N));
  PetscCall(check_lengths(product, comm, layout->N));
  for (PetscInt k = 0; k < product->count; k++) PetscCall(lay_out(&product->factors[k], layout));
  for (int slot = 0; slot < 2; slot++) PetscCall(read_vectors(product, slot, model, import, context));
  PetscCall(check_data(product, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIProductSetMetric(SVIProduct *product, Vec mass)
{
  PetscFunctionBegin;
  const PetscScalar *masses;
  PetscCall(VecGetArrayRead(mass, &masses));
  for (PetscInt k = 0; k < product->count; k++) {
    SVIFactor *factor = &product->factors[k];
    PetscReal  range[] = {-INFINITY, 0}; /* minus the least, and the largest */
    if (factor->kind == &SVIFactorBox || is_held_elsewhere(factor)) continue;
    for (PetscInt i = factor->offset; i < factor->offset + factor->local; i++)
      range[0] = fmax(range[0], -masses[i]), range[1] = fmax(range[1], masses[i]);
    PetscCall(SVIFactorReduce(factor, range, 2, MPIU_REAL, MPI_MAX));
    if (!(range[1] > -range[0])) continue;
    PetscCall(PetscMalloc1(factor->local + 1, &factor->ease));
    for (PetscInt i = 0; i < factor->local; i++) factor->ease[i] = -range[0] / masses[factor->offset + i];
  }
  PetscCall(VecRestoreArrayRead(mass, &masses));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIProductProject(const SVIProduct *product, Vec x)
{
  PetscFunctionBegin;
  PetscScalar *values;
  PetscCall(VecGetArray(x, &values));
  for (PetscInt k = 0; k < product->count; k++) {
    const SVIFactor *factor = &product->factors[k];
    if (!is_held_elsewhere(factor)) PetscCall(factor->kind->project(factor, values + factor->offset));
  }
  PetscCall(VecRestoreArray(x, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode move_by_projection(const SVIFactor *factor, const PetscScalar x[], const PetscScalar h[],
                                         PetscScalar move[])
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < factor->local; i++) move[i] = x[i] - h[i];
  PetscCall(factor->kind->project(factor, move));
  for (PetscInt i = 0; i < factor->local; i++) move[i] -= x[i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIProductMove(const SVIProduct *product, Vec x, Vec h, Vec move, PetscBool *exact)
{
  PetscFunctionBegin;
  PetscInt           local;
  const PetscScalar *point, *value;
  PetscScalar       *result;
  PetscCall(VecGetLocalSize(x, &local));
  PetscCall(VecGetArrayRead(x, &point));
  PetscCall(VecGetArrayRead(h, &value));
  PetscCall(VecGetArrayWrite(move, &result));
  /* The move of a free coordinate. 0 * x carries a NaN or an infinity in x into it. */
  for (PetscInt i = 0; i < local; i++) result[i] = 0 * point[i] - value[i];
  *exact = PETSC_TRUE;
  for (PetscInt k = 0; k < product->count; k++) {
    const SVIFactor *factor = &product->factors[k];
    const PetscInt   offset = factor->offset;
    if (!factor->kind->move) *exact = PETSC_FALSE;
    if (is_held_elsewhere(factor)) continue;
    if (factor->kind->move) factor->kind->move(factor, point + offset, value + offset, result + offset);
    else PetscCall(move_by_projection(factor, point + offset, value + offset, result + offset));
  }
  PetscCall(VecRestoreArrayWrite(move, &result));
  PetscCall(VecRestoreArrayRead(h, &value));
  PetscCall(VecRestoreArrayRead(x, &point));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIProductAverage(const SVIProduct *product, Vec v)
{
  PetscFunctionBegin;
  PetscScalar *values;
  PetscCall(VecGetArray(v, &values));
  for (PetscInt k = 0; k < product->count; k++) {
    const SVIFactor *factor = &product->factors[k];
    PetscReal        sum = 0;
    if (factor->kind == &SVIFactorBox || is_held_elsewhere(factor)) continue;
    for (PetscInt i = 0; i < factor->local; i++) sum += values[factor->offset + i];
    PetscCall(SVIFactorReduce(factor, &sum, 1, MPIU_REAL, MPI_SUM));
    for (PetscInt i = 0; i < factor->local; i++) values[factor->offset + i] = sum / (PetscReal)factor->size;
  }
  PetscCall(VecRestoreArray(v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool continues_run(const SVIFactor *previous, const SVIFactor *next)
{
  return (PetscBool)(next->kind == previous->kind && next->size == previous->size &&
                     next->first - previous->first == previous->size);
}

PetscErrorCode SVIProductView(const SVIProduct *product, PetscViewer viewer)
{
  PetscFunctionBegin;
  if (!product->count) PetscCall(PetscViewerASCIIPrintf(viewer, "set: the whole space\n"));
  for (PetscInt k = 0, run; k < product->count; k += run) {
    const SVIFactor *factor = &product->factors[k];
    for (run = 1; k + run < product->count && continues_run(&factor[run - 1], &factor[run]);) run++;
    char last[32] = "the last", repeats[64] = "";
    if (factor->size >= 0)
      PetscCall(PetscSNPrintf(last, sizeof last, "%" PetscInt_FMT, factor[run - 1].first + factor->size - 1));
    if (run > 1)
      PetscCall(PetscSNPrintf(repeats, sizeof repeats, ", as %" PetscInt_FMT " factors of %" PetscInt_FMT, run,
                              factor->size));
    PetscCall(PetscViewerASCIIPrintf(viewer, "set: %s on coordinates %" PetscInt_FMT " to %s%s\n", factor->kind->name,
                                     factor->first, last, repeats));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
