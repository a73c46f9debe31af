/* Tells one asset's open, high, low, close and volume from several assets by their numbers, whatever they are called.
 */
#ifndef SVI_PRICES_BAND_H
#define SVI_PRICES_BAND_H

#include "find.h"

/* Columns of the frame. */
typedef struct {
  size_t high, low, close; /* the close is NONE unless the numbers show which it is */
} Band;

/* Whether one column is always the highest, and one the lowest, of a tight band that holds others. */
bool FindBand(const Frame *frame, Band *band);

/* Whether a third of the columns of numbers move as volumes do, beside one that moves far less. */
bool HasVolumes(const Frame *frame);

#endif
