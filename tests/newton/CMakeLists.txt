svi_add_test(newton SOURCES planted.c)
svi_add_test(newton_ranks RANKS 1 4 SOURCES planted.c)
svi_add_test(newton_bends)
