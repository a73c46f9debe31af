svi_add_test(accumulator RANKS 3 LIBRARIES svi_objects)
svi_add_test(sampler RANKS 1 2 7)
