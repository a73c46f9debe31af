/* Where Example 2 finds its random numbers. */
#ifndef SVI_DRIVERS_FRACTIONAL_H
#define SVI_DRIVERS_FRACTIONAL_H

#include "instance.h"

/* Fields of a sample. The n^2 normals of V are V_ij for i < j row by row, then V_ji in the same order, and then the
   diagonal, so that V + V' is a sum of two runs. */
enum { FRACTIONAL_V, FRACTIONAL_C_BAR };

/* Fields of the instance. Sample i holds column i of U. */
enum { FRACTIONAL_U = INSTANCE_START + 1, FRACTIONAL_C, FRACTIONAL_R, FRACTIONAL_D };

#endif
