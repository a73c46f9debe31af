#include "models.h"

Mat make_mat(PetscInt n, const double rows[])
{
  Mat M;
  ok(MatCreateSeqDense(PETSC_COMM_SELF, n, n, NULL, &M));
  for (PetscInt i = 0; i < n; i++)
    for (PetscInt j = 0; j < n; j++) ok(MatSetValue(M, i, j, rows[i * n + j], INSERT_VALUES));
  ok(MatAssemblyBegin(M, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(M, MAT_FINAL_ASSEMBLY));
  return M;
}

SVI make_solver(MPI_Comm comm, const char options[])
{
  SVI svi;
  ok(SVICreate(comm, &svi));
  ok(set_options(svi, options));
  return svi;
}

void set_affine(SVI svi, PetscInt n, const double rows[], const double q[], double noise)
{
  Mat M = make_mat(n, rows);
  Vec shift = make_vec(n, q);
  ok(SVISetAffineOperator(svi, M, shift, noise));
  ok(MatDestroy(&M));
  ok(VecDestroy(&shift));
}

SVIConvergedReason solve_array(SVI svi, PetscInt n, double x[])
{
  SVIConvergedReason reason;
  Vec                iterate = make_vec(n, x);
  ok(SVISolve(svi, iterate));
  ok(SVIGetConvergedReason(svi, &reason));
  read_vec(iterate, x);
  ok(VecDestroy(&iterate));
  return reason;
}

SVIProgress get_progress(SVI svi)
{
  const SVIProgress *progress;
  ok(SVIGetProgress(svi, &progress));
  return *progress;
}

int world_rank(void)
{
  int rank;
  ok(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  return rank;
}

int world_size(void)
{
  int size;
  ok(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  return size;
}
