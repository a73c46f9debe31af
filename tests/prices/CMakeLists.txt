if(TARGET svi_prices)
  svi_add_test(table LIBRARIES svi_prices svi)
endif()
