if(TARGET svi_matrices)
  svi_add_test(market LIBRARIES svi_matrices)
  svi_add_test(load RANKS 3 LIBRARIES svi_matrices)
endif()
