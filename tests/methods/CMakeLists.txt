svi_add_test(aseg RANKS 1 3)
svi_add_test(vraseg RANKS 1 2)
