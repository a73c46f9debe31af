svi_add_test(object RANKS 1 3)
svi_add_test(failures RANKS 1 3)
svi_add_test(certificate RANKS 1 2)
svi_add_test(groups RANKS 4)
