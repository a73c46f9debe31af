/* SVI finds x in a closed convex set X with <E[T(xi, x)], y - x> >= 0 for all y in X. */
#ifndef SVI_H
#define SVI_H

#include <svi/adapters.h>
#include <svi/newton.h>
#include <svi/operator.h>
#include <svi/random.h>
#include <svi/sets.h>
#include <svi/solver.h>
#include <svi/table.h>

#endif
