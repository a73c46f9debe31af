/* svi-trust's section on error bars: how often they cover the solution, and what they cost. */
#ifndef SVI_TRUST_BARS_H
#define SVI_TRUST_BARS_H

#include "survey.h"

/* The section takes five strongly monotone families, or by name any sampled one, since those know their solutions. */
bool BarsIsUsual(const Family *family);
bool BarsCanJudge(const Family *family);

/* Collective. */
PetscErrorCode BarsMeasure(const Survey *survey, PetscInt64 seeds, const Family *family, Figures *figures);

#endif
