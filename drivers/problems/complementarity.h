/* Where Example 1 finds its random numbers. Position i belongs to coordinate i, and all are uniforms. */
#ifndef SVI_DRIVERS_COMPLEMENTARITY_H
#define SVI_DRIVERS_COMPLEMENTARITY_H

#include "instance.h"

/* Fields of a sample. */
enum { COMPLEMENTARITY_D, COMPLEMENTARITY_A, COMPLEMENTARITY_Y, COMPLEMENTARITY_Q };

/* Fields of the instance. For j > i, B_ij = -B_ji is 5 times position j of sample i. A planted solution has
   x_i = 1/2 + SIZE where SIDE < 1/2, and elsewhere x_i = 0 with H_i(x) = 1/2 + SIZE. */
enum { COMPLEMENTARITY_B = INSTANCE_START + 1, COMPLEMENTARITY_SIDE, COMPLEMENTARITY_SIZE };

#endif
