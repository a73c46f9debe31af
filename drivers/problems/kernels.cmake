# The paper's two examples, each with its kernels in a version for each level.
target_sources(svi_problems PRIVATE complementarity.c fractional.c instance.c)
svi_add_kernels(svi_problems complementarity_kernels.c portable avx2 avx512)
svi_add_kernels(svi_problems fractional_kernels.c portable avx2 avx512)
