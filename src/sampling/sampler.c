#include "sampler.h"
#include "vectorise.h"

PetscLogEvent SVI_Sample, SVI_SumBatch, SVI_Evaluate;

/* How long a group draws before it hears from the others. The sums are exact, so timing cannot change them. */
static const PetscLogDouble ROUND_SECONDS = 0.1;

/* So many values wait to be added together, if they are short enough to stay in the first-level cache. */
enum { WAITING_VALUES = 8, LONGEST_WAITING = 256 };

/* Sums of up to 32 KiB take little longer to send than a message of a few numbers does. */
enum { MOST_RIDING_TILES = 256 };

enum { TALLY_UNFINISHED, TALLY_URGENT, TALLY_FAULT, TALLY_ENDING };

/* One trip through a batch. */
typedef struct {
  SVISplit           split;
  Vec                point;
  const PetscScalar *x;          /* its entries */
  PetscBool          statistics; /* are gathered too */
  PetscInt           length;     /* of a row of sums */
  PetscInt64         next;       /* part */
  PetscInt64         done;       /* collective samples, by all groups */
  PetscLogDouble     deadline;   /* of the round */
  PetscBool          resumed;    /* some parts of the range are done, as sampler->unfinished shows */
} Pass;

static SVIGrain Grain(const SVISampler *sampler)
{
  return sampler->op.vec ? SVI_BY_COSTLY_SAMPLE : sampler->op.sample ? SVI_BY_SAMPLE : SVI_BY_BLOCK;
}

static PetscBool HasMeans(const SVISampler *sampler, const SVIBatch *batch)
{
  const SVIBatch *last = &sampler->last;
  return (PetscBool)(last->size == batch->size && (last->id == batch->id || batch->size == sampler->op.rows));
}

static PetscBool NeedsPass(const SVISampler *sampler, const SVIBatch *batch)
{
  return (PetscBool)(SVIHasSampledTerm(&sampler->op) || (sampler->op.accumulate && !HasMeans(sampler, batch)));
}

PetscInt64 SVISamplerExactSize(const SVISampler *sampler)
{
  if (!SVIHasSampledTerm(&sampler->op) && !sampler->op.accumulate) return 1;
  return sampler->op.rows ? sampler->op.rows : INT64_MAX;
}

PetscBool SVISamplerIsLocal(const SVISampler *sampler, const SVIBatch *batch)
{
  return (PetscBool)(!sampler->ranks->lockstep &&
                     (!NeedsPass(sampler, batch) || !SVIIsShared(batch, sampler->op.rows, Grain(sampler))));
}

/* Each sum takes its terms in the order of the rows. */
SVI_VECTORISE static void AddRows(PetscInt rows, size_t length, const PetscScalar values[], PetscScalar *restrict sums)
{
  for (; rows >= 4; rows -= 4, values += 4 * length)
    for (size_t i = 0; i < length; i++)
      sums[i] = sums[i] + values[i] + values[length + i] + values[2 * length + i] + values[3 * length + i];
  for (; rows > 0; rows--, values += length)
    for (size_t i = 0; i < length; i++) sums[i] += values[i];
}

/* Values are added a few samples late, since a vector load of numbers that were just stored one by one must wait. */
static PetscErrorCode AddSamples(SVISampler *sampler, const PetscScalar x[], const SVIBlock *block)
{
  const size_t   length = (size_t)SVI_TILE * sampler->sampled_tiles;
  const SVIBlock samples = *block; /* a copy that no callback can reach, so it need not be read again */

  PetscFunctionBegin;
  for (PetscInt first = 0; first < samples.count; first += sampler->value_rows) {
    const PetscInt end = PetscMin(first + sampler->value_rows, samples.count);
    PetscScalar   *value = sampler->values;
    for (PetscInt s = first; s < end; s++, value += length) {
      SVISample sample = SVIBlockSample(&samples, s);
      PetscCall(sampler->op.sample(sampler->owner, &sample, x, value, sampler->op.sampled_context));
    }
    AddRows(end - first, length, sampler->values, sampler->sums);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddBlock(SVISampler *sampler, const Pass *pass, const SVIBlock *block)
{
  const SVIOperator *op = &sampler->op;

  PetscFunctionBegin;
  if (pass->statistics)
    PetscCall(op->accumulate(sampler->owner, block, sampler->sums + (size_t)SVI_TILE * sampler->sampled_tiles,
                             op->statistics_context));
  if (op->block) PetscCall(op->block(sampler->owner, block, pass->x, sampler->sums, op->sampled_context));
  if (op->sample) PetscCall(AddSamples(sampler, pass->x, block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddCollectiveSample(SVISampler *sampler, const Pass *pass, const SVIBlock *one)
{
  SVISample          sample = SVIBlockSample(one, 0);
  Vec                value = sampler->collective.value;
  const PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(VecZeroEntries(value));
  PetscCall(sampler->op.vec(sampler->owner, &sample, pass->point, value, sampler->op.sampled_context));
  PetscCall(VecGetArrayRead(value, &values));
  AddRows(1, (size_t)sampler->n, values, sampler->sums);
  PetscCall(VecRestoreArrayRead(value, &values));
  PetscCall(AddBlock(sampler, pass, one));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddPart(SVISampler *sampler, const Pass *pass, PetscInt64 part)
{
  PetscInt64 first, end, rows[SVI_MAX_BLOCK];
  SVIBlock   block;

  PetscFunctionBegin;
  PetscCall(SVISplitGetPart(&pass->split, part, &first, &end));
  if (first == end) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscArrayzero(sampler->sums, pass->length));
  for (; first < end; first += block.count) {
    PetscCall(SVISplitGetBlock(&pass->split, first, sampler->op.vec ? first + 1 : end, rows, &block));
    if (sampler->op.vec) {
      SVIRanksDefer(sampler->ranks, AddCollectiveSample(sampler, pass, &block));
      PetscCall(SVICollectiveDecide(&sampler->collective, sampler->ranks, pass->deadline));
      if (SVIRanksHasFault(sampler->ranks)) break;
    } else {
      PetscCall(AddBlock(sampler, pass, &block));
    }
    sampler->drawn += block.count;
  }
  if (pass->split.joined) SVIAccumulatorAdd(&sampler->total, sampler->sums);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ranks that are not kept in step would soon mistake one message for another, so this is caught at the first part. */
static PetscErrorCode AddPartInSilence(SVISampler *sampler, const Pass *pass, PetscInt64 part)
{
  const PetscLogDouble messages = SVIMessageCount();

  PetscFunctionBegin;
  PetscCall(AddPart(sampler, pass, part));
  PetscCheck(SVIMessageCount() == messages, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
             "a callback that is given samples and arrays must not communicate: use SVISetVecOperator()");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Draws the parts before `end`, until the deadline or until there is no point in going on. */
static void DrawParts(SVISampler *sampler, Pass *pass, PetscInt64 end, PetscLogDouble deadline)
{
  const PetscBool together = (PetscBool)(sampler->op.vec != NULL),
                  watched = (PetscBool)(sampler->ranks->group_size > 1 && !together);
  SVIReadAhead *outer = SVIReadAheadBegin(sampler->read_ahead, &pass->split.block);

  pass->deadline = deadline;
  for (PetscBool late = PETSC_FALSE;;
       late = together ? sampler->collective.late : (PetscBool)(MPI_Wtime() > deadline)) {
    while (pass->resumed && pass->next < end && SVIIsDone(&sampler->unfinished, pass->next)) pass->next++;
    if (late || pass->next == end || SVIRanksHasFault(sampler->ranks)) break;
    SVIRanksDefer(sampler->ranks, (watched ? AddPartInSilence : AddPart)(sampler, pass, pass->next++));
  }
  SVIReadAheadEnd(outer);
}

/* A round of collective samples. The groups then count them, which also makes each wait for the slowest before it
   looks at its alerts. So one that is raised during that wait is not left for another sample. */
static PetscErrorCode DrawTogether(SVISampler *sampler, Pass *pass, PetscLogDouble deadline)
{
  SVIRanks        *ranks = sampler->ranks;
  const PetscInt64 before = sampler->drawn;

  PetscFunctionBegin;
  PetscCall(SVICollectiveBegin(&sampler->collective, ranks, pass->point));
  DrawParts(sampler, pass, pass->split.end, deadline);
  PetscCall(SVICollectiveCheck(&sampler->collective, ranks));
  PetscInt64 drawn = sampler->drawn - before;
  PetscCall(SVIRanksAllreduce(ranks, &drawn, 1, MPI_INT64_T, MPI_SUM, ranks->across));
  pass->done += drawn;
  if (sampler->report) SVIRanksDefer(ranks, sampler->report(sampler->owner, pass->done, pass->split.block.batch_size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A group's ranks end a round at the same part: those that were behind at the deadline catch up. */
static PetscErrorCode DrawRound(SVISampler *sampler, Pass *pass, double tallies[SVI_TILE])
{
  SVIRanks            *ranks = sampler->ranks;
  const PetscLogDouble start = MPI_Wtime();
  const PetscInt64     first = pass->next;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(SVI_Sample, sampler->owner, 0, 0, 0));
  if (sampler->op.vec) PetscCall(DrawTogether(sampler, pass, start + ROUND_SECONDS));
  else DrawParts(sampler, pass, pass->split.end, start + ROUND_SECONDS);
  for (;;) {
    PetscInt64 state[] = {SVIRanksHasFault(ranks), SVIRanksUrgent(ranks, MPI_Wtime()), pass->next, -pass->next};
    if (ranks->group_size > 1) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, state, 4, MPI_INT64_T, MPI_MAX, ranks->group));
    tallies[TALLY_FAULT] = (double)state[0];
    tallies[TALLY_URGENT] = (double)state[1];
    tallies[TALLY_UNFINISHED] = state[2] < pass->split.end;
    if (state[0] || state[2] == -state[3]) break;
    DrawParts(sampler, pass, state[2], INFINITY);
  }
  tallies[TALLY_ENDING] = pass->split.end - pass->next < pass->next - first;
  sampler->drawing_seconds += MPI_Wtime() - start;
  PetscCall(PetscLogEventEnd(SVI_Sample, sampler->owner, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds up the groups' tallies, and their sums too if asked. */
static PetscErrorCode Reduce(SVISampler *sampler, double tallies[SVI_TILE], PetscBool sums)
{
  SVIRanks *ranks = sampler->ranks;

  PetscFunctionBegin;
  if (ranks->groups == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscLogEventBegin(SVI_SumBatch, sampler->owner, 0, 0, 0));
  if (sums) PetscCall(SVIAccumulatorAllreduce(&sampler->total, tallies, ranks));
  else PetscCall(SVIRanksAllreduce(ranks, tallies, SVI_TILE, MPI_DOUBLE, MPI_SUM, ranks->across));
  PetscCall(PetscLogEventEnd(SVI_SumBatch, sampler->owner, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ends a round. The sums are sent when the batch is finished, or paused for what may be a checkpoint. Short ones also
   ride with the first round's tallies, which spares a brief batch a second message. */
static PetscErrorCode Meet(SVISampler *sampler, PetscBool first_round, double tallies[SVI_TILE], PetscBool *summed)
{
  PetscFunctionBegin;
  *summed = (PetscBool)(first_round && sampler->total.count <= MOST_RIDING_TILES);
  PetscCall(Reduce(sampler, tallies, *summed));
  if (*summed || tallies[TALLY_FAULT] > 0 || (tallies[TALLY_UNFINISHED] > 0 && tallies[TALLY_URGENT] == 0))
    PetscFunctionReturn(PETSC_SUCCESS);
  *summed = PETSC_TRUE;
  PetscCall(Reduce(sampler, (double[SVI_TILE]){0}, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsUnfinished(const SVISampler *sampler, const Pass *pass)
{
  const SVIUnfinished *batch = &sampler->unfinished;
  const SVIBlock      *block = &pass->split.block;
  return (PetscBool)(batch->size == block->batch_size && batch->id == block->batch &&
                     batch->sequence == sampler->sequence && batch->statistics == pass->statistics &&
                     batch->parts == pass->split.parts);
}

static PetscErrorCode BeginSum(SVISampler *sampler, Pass *pass)
{
  PetscFunctionBegin;
  pass->resumed = (PetscBool)(pass->split.shared && IsUnfinished(sampler, pass));
  if (pass->resumed) SVIUnfinishedDeal(&sampler->unfinished, sampler->ranks, &pass->split);
  if (pass->resumed) pass->done = SVIUnfinishedCountDone(&sampler->unfinished) * pass->split.width;
  pass->next = pass->split.first;
  if (pass->split.joined) SVIAccumulatorClear(&sampler->total, pass->length / SVI_TILE);
  if (pass->resumed && sampler->ranks->group_index == 0)
    PetscCall(PetscArraycpy(sampler->total.tiles, sampler->unfinished.tiles, sampler->total.count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Between rounds: attends to alerts, and once some group is near its end, deals what is left afresh, so that a slow
   rank does not hold up the rest. */
static PetscErrorCode Regroup(SVISampler *sampler, Pass *pass, const double tallies[SVI_TILE], PetscBool *abandon)
{
  SVIUnfinished  *batch = &sampler->unfinished;
  const PetscBool urgent = (PetscBool)(tallies[TALLY_URGENT] > 0);
  const PetscBool deal = (PetscBool)(tallies[TALLY_ENDING] > 0 && sampler->ranks->groups > 1 && !pass->split.rows);

  PetscFunctionBegin;
  if (!urgent && !deal) PetscFunctionReturn(PETSC_SUCCESS);
  if (!IsUnfinished(sampler, pass)) {
    PetscCall(SVIUnfinishedClear(batch));
    *batch = (SVIUnfinished){sampler->sequence,
                             pass->split.block.batch,
                             pass->split.block.batch_size,
                             pass->statistics,
                             pass->split.parts,
                             NULL,
                             NULL};
    PetscCall(SVIUnfinishedAllocate(batch, sampler->total.count));
  }
  PetscCall(SVIUnfinishedMark(batch, sampler->ranks, pass->split.first, pass->next));
  if (urgent) PetscCall(PetscArraycpy(batch->tiles, sampler->total.tiles, sampler->total.count));
  if (deal) {
    SVIStoreEnd(&sampler->store, (PetscBool)!pass->resumed); /* its loans so far were in the usual order */
    SVIUnfinishedDeal(batch, sampler->ranks, &pass->split);
    pass->next = pass->split.first;
    pass->resumed = PETSC_TRUE;
  }
  if (urgent) PetscCall(sampler->pause(sampler->pause_context, abandon));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the batch's sums in sampler->sums, if it gets to the end. A short batch takes one round and one message. */
static PetscErrorCode SumBatch(SVISampler *sampler, Pass *pass, PetscBool *whole)
{
  double    tallies[SVI_TILE] = {0};
  PetscBool abandon = PETSC_FALSE, summed = PETSC_FALSE;

  PetscFunctionBegin;
  *whole = PETSC_FALSE;
  PetscCall(BeginSum(sampler, pass));
  for (PetscBool first_round = PETSC_TRUE;; first_round = PETSC_FALSE) {
    PetscCall(DrawRound(sampler, pass, tallies));
    if (pass->split.shared) PetscCall(Meet(sampler, first_round, tallies, &summed));
    if (tallies[TALLY_FAULT] > 0) {
      /* So that no group takes the value for sound, even while the groups are independent. */
      sampler->ranks->raised[SVI_ALERT_DOMAIN] = 1;
      if (IsUnfinished(sampler, pass)) PetscCall(SVIUnfinishedClear(&sampler->unfinished));
      PetscFunctionReturn(PETSC_SUCCESS);
    }
    if (tallies[TALLY_UNFINISHED] == 0) break;
    if (!pass->split.shared) continue;
    PetscCall(Regroup(sampler, pass, tallies, &abandon));
    if (abandon) PetscFunctionReturn(PETSC_SUCCESS);
    /* The first group carries the sum so far into the next round. */
    if (summed && sampler->ranks->group_index > 0) SVIAccumulatorClear(&sampler->total, sampler->total.count);
  }
  if (pass->split.joined) SVIAccumulatorRead(&sampler->total, sampler->sums);
  if (IsUnfinished(sampler, pass)) PetscCall(SVIUnfinishedClear(&sampler->unfinished));
  sampler->urgent = (PetscBool)(pass->split.shared && tallies[TALLY_URGENT] > 0);
  *whole = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the batch's means in sampler->sums and sampler->means. */
static PetscErrorCode AverageBatch(SVISampler *sampler, const SVIBatch *batch, Vec x, PetscBool *whole)
{
  const PetscBool known = HasMeans(sampler, batch);
  Pass            pass = {.point = x, .statistics = (PetscBool)(sampler->op.accumulate && !known)};

  PetscFunctionBegin;
  PetscCall(SVISplitBatch(sampler->ranks, sampler->seed, batch, sampler->op.rows, Grain(sampler), &pass.split));
  pass.length = SVI_TILE * (sampler->sampled_tiles + (pass.statistics ? sampler->statistics_tiles : 0));
  if (!known) sampler->last.size = 0;
  SVIStoreBegin(&sampler->store, (PetscBool)(batch->use != SVI_AT_ONE_POINT),
                (PetscBool)(known && !IsUnfinished(sampler, &pass)));
  PetscCall(VecGetArrayRead(x, &pass.x));
  PetscCall(VecLockReadPush(x));
  const PetscErrorCode error = SumBatch(sampler, &pass, whole);
  PetscCall(VecLockReadPop(x));
  PetscCall(VecRestoreArrayRead(x, &pass.x));
  SVIStoreEnd(&sampler->store, (PetscBool)(*whole && !pass.resumed));
  PetscCall(error);
  if (!*whole) PetscFunctionReturn(PETSC_SUCCESS);

  for (PetscInt i = 0; i < pass.length; i++) sampler->sums[i] /= (PetscReal)batch->size;
  if (pass.statistics)
    PetscCall(PetscArraycpy(sampler->means, sampler->sums + (size_t)SVI_TILE * sampler->sampled_tiles,
                            sampler->op.statistics));
  sampler->last = *batch;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the sampled term to the statistics term that is in `value`, and keeps NaN from spreading further. */
static PetscErrorCode Finish(SVISampler *sampler, PetscBool whole, Vec value)
{
  PetscScalar *array;
  PetscBool    finite = PETSC_TRUE;

  PetscFunctionBegin;
  PetscCall(VecGetArray(value, &array));
  if (whole && SVIHasSampledTerm(&sampler->op))
    for (PetscInt i = 0; i < sampler->n; i++) array[i] = sampler->sums[i] + (sampler->op.evaluate ? array[i] : 0);
  for (PetscInt i = 0; whole && i < sampler->n; i++)
    if (!isfinite(array[i])) finite = PETSC_FALSE;
  if (!finite) sampler->ranks->raised[SVI_ALERT_NAN] = 1;
  if (!whole || !finite) PetscCall(PetscArrayzero(array, sampler->n));
  PetscCall(VecRestoreArray(value, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISamplerMean(SVISampler *sampler, const SVIBatch *batch, Vec x, Vec value)
{
  const SVIOperator *op = &sampler->op;
  PetscBool          whole = PETSC_TRUE;

  PetscFunctionBegin;
  sampler->urgent = PETSC_FALSE;
  sampler->current = *batch;
  if (op->prepare) SVICallOnGroup(sampler->ranks, op->prepare(sampler->owner, x, op->prepare_context));
  if (NeedsPass(sampler, batch)) PetscCall(AverageBatch(sampler, batch, x, &whole));
  if ((whole || sampler->ranks->lockstep) && op->evaluate) {
    PetscCall(PetscLogEventBegin(SVI_Evaluate, sampler->owner, 0, 0, 0));
    SVICallOnGroup(sampler->ranks, op->evaluate(sampler->owner, sampler->means, x, value, op->statistics_context));
    PetscCall(PetscLogEventEnd(SVI_Evaluate, sampler->owner, 0, 0, 0));
  }
  PetscCall(Finish(sampler, whole, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISamplerSetUp(SVISampler *sampler, PetscInt n, uint64_t seed, PetscReal store_megabytes)
{
  PetscFunctionBegin;
  PetscCall(SVISamplerReset(sampler));
  sampler->n = n;
  sampler->seed = seed;
  sampler->drawn = 0;
  sampler->drawing_seconds = 0;
  sampler->sampled_tiles = SVIHasSampledTerm(&sampler->op) ? SVITileCount(n) : 0;
  sampler->statistics_tiles = SVITileCount(sampler->op.statistics);
  sampler->value_rows = !sampler->op.sample ? 0 : n <= LONGEST_WAITING ? WAITING_VALUES : 1;
  sampler->store.capacity = (size_t)(store_megabytes * 1048576 / sizeof(PetscReal));
  const PetscInt tiles = sampler->sampled_tiles + sampler->statistics_tiles;
  PetscCall(SVIAccumulatorCreate(&sampler->total, tiles));
  if (SVIHasSampledTerm(&sampler->op) || sampler->op.accumulate) PetscCall(SVIReadAheadCreate(&sampler->read_ahead));
  PetscCall(PetscCalloc3((size_t)SVI_TILE * tiles, &sampler->sums,
                         (size_t)SVI_TILE * sampler->sampled_tiles * sampler->value_rows, &sampler->values,
                         sampler->op.statistics, &sampler->means));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISamplerReset(SVISampler *sampler)
{
  PetscFunctionBegin;
  PetscCall(SVIAccumulatorDestroy(&sampler->total));
  PetscCall(PetscFree3(sampler->sums, sampler->values, sampler->means));
  PetscCall(SVIUnfinishedClear(&sampler->unfinished));
  PetscCall(SVIStoreDestroy(&sampler->store));
  PetscCall(SVICollectiveReset(&sampler->collective));
  PetscCall(SVIReadAheadDestroy(&sampler->read_ahead));
  sampler->sums = sampler->values = sampler->means = NULL;
  sampler->last.size = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
