/* Philox4x32 (Salmon, Moraes, Dror and Shaw, 2011) on LANES counters at once. */
#ifndef SVI_PHILOX_H
#define SVI_PHILOX_H

#include "lanes.h"

#include "draw.h"
#include <Random123/philox.h>

/* The output as two 64-bit words: words 0 and 1 for the even position, 2 and 3 for the odd, the earlier on top. */
typedef struct {
  Words even, odd;
} WordPair;

#if LANES == 1

typedef struct {
  philox4x32_key_t key;
  uint32_t         tag, batch;
} Stream;

INLINE Stream open_stream(const Draw *draw)
{
  return (Stream){{{(uint32_t)draw->seed, (uint32_t)(draw->seed >> 32)}}, draw->tag, draw->batch};
}

INLINE WordPair philox(const Stream *stream, Words pair, Words sample)
{
  const philox4x32_ctr_t counter = {
      {(uint32_t)pair[0], stream->tag ^ (uint32_t)(sample[0] >> 32), (uint32_t)sample[0], stream->batch}};
  const philox4x32_ctr_t x = philox4x32_R(PHILOX_ROUNDS, counter, stream->key);
  return (WordPair){{(uint64_t)x.v[0] << 32 | x.v[1]}, {(uint64_t)x.v[2] << 32 | x.v[3]}};
}

#else

typedef struct {
  Words keys[PHILOX_ROUNDS][2], tag, batch;
} Stream;

INLINE Stream open_stream(const Draw *draw)
{
  const Words zero = {0};
  Stream      stream;
  stream.tag = zero + draw->tag;
  stream.batch = zero + draw->batch;
  UNROLLED for (uint64_t round = 0; round < PHILOX_ROUNDS; round++)
  {
    stream.keys[round][0] = zero + draw->seed + round * PHILOX_W32_0;
    stream.keys[round][1] = zero + (draw->seed >> 32) + round * PHILOX_W32_1;
  }
  return stream;
}

/* Each 32-bit word lies in the low half of a lane, under bits that nothing reads. Each product of the first two rounds
   depends on the pair alone or on the sample alone, so the compiler lifts it out of a loop over the other. */
INLINE WordPair philox(const Stream *stream, Words pair, Words sample)
{
  const Words m0 = (Words){0} + PHILOX_M4x32_0, m1 = (Words){0} + PHILOX_M4x32_1;
  Words       x0 = pair, x1 = stream->tag ^ (sample >> 32), x2 = sample, x3 = stream->batch;
  UNROLLED for (int round = 0; round < PHILOX_ROUNDS - 1; round++)
  {
    const Words p0 = low_product(x0, m0), p1 = low_product(x2, m1);
    x0 = (p1 >> 32) ^ (x1 ^ stream->keys[round][0]);
    x2 = (p0 >> 32) ^ (x3 ^ stream->keys[round][1]);
    x1 = p1;
    x3 = p0;
  }
  /* The last round's products already have their halves where the output wants them. */
  const Words *key = stream->keys[PHILOX_ROUNDS - 1];
  return (WordPair){low_product(x2, m1) ^ ((x1 ^ key[0]) << 32), low_product(x0, m0) ^ ((x3 ^ key[1]) << 32)};
}

#endif
#endif
