svi_add_test(aseg RANKS 1 3)
